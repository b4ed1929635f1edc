import { randomUUID } from "node:crypto";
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
  test("is built and pushed to the app's repository, and the Machine is given that image", async () => {
    const fly = await newFly();
    const registry = (await startRegistry(fly.token)).host;
    const env = { ...fly.env, ...podmanEnv, FLY_REGISTRY_HOST: registry };
    for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
    const context = tempFolder({ Dockerfile: "FROM scratch\nCOPY id /\n", id: randomUUID() });
    const build = { dockerfile: join(context, "Dockerfile"), context, args: {} };

    await provider.create(await newEnvironment("fly"), machineSpec({ build }), quietly);
    const { image } = fly.machine.config;
    onTestFinished(async () => void (await podman(["rmi", image])));

    const headers = { authorization: `Basic ${btoa(`x:${fly.token}`)}` };
    const { tags } = await (await fetch(`http://${registry}/v2/${fly.app.name}/tags/list`, { headers })).json();
    expect(image).toBe(`${registry}/${fly.app.name}:${tags}`);
  });
});
