import { randomUUID } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { provider } from "../../cli/machines/providers/fly/provider.ts";
import { describeWithContainers } from "../support/containers.ts";
import { tempFolder } from "../support/files.ts";
import { newFly } from "../support/fly/index.ts";
import { machineSpec, newEnvironment, quietly } from "../support/machines.ts";
import { podman, podmanEnv } from "../support/podman.ts";
import { startRegistry } from "../support/registry.ts";

describeWithContainers("a project's own Dockerfile on Fly", () => {
  test("is pushed with a login that was renewed meanwhile, starts outside the volume, and is waited for", async () => {
    const fly = await newFly();
    const renewed = fly.addToken();
    const { host: registry, configOf } = await startRegistry(renewed);
    const flyctl = tempFolder({ "config.yml": `access_token: ${fly.token},fo1_ada\n` });
    const renew = `#!/bin/sh\necho 'access_token: ${renewed},fo1_ada' >${flyctl}/config.yml\n`;
    writeFileSync(join(flyctl, "flyctl"), renew, { mode: 0o755 });
    const login = { FLY_API_TOKEN: undefined, FLY_CONFIG_DIR: flyctl, PATH: `${flyctl}:${process.env.PATH}` };
    const env = { ...fly.env, ...podmanEnv, ...login, FLY_REGISTRY_HOST: registry };
    for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
    const context = tempFolder({ Dockerfile: "FROM scratch\nCOPY id /\nWORKDIR /home/vessel/app\n", id: randomUUID() });
    const build = { dockerfile: join(context, "Dockerfile"), context, args: {} };

    await provider.create(await newEnvironment("fly"), machineSpec({ build }), quietly);
    const { image } = fly.machine.config;
    onTestFinished(async () => void (await podman(["rmi", image])));

    const headers = { authorization: `Basic ${btoa(`x:${renewed}`)}` };
    const { tags } = await (await fetch(`http://${registry}/v2/${fly.app.name}/tags/list`, { headers })).json();
    expect(image).toBe(`${registry}/${fly.app.name}:${tags}`);
    expect((await configOf(fly.app.name, tags[0])).config.WorkingDir).toBe("/");
    expect(fly.sent("POST /apps/:app/machines").map(({ status }) => status)).toEqual([400, 400, 200]);
  });
});
