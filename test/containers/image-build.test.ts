import { randomUUID } from "node:crypto";
import { chmodSync, existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { baseImage, describeWithContainers, stockImage } from "../support/containers.ts";
import { tempFolder } from "../support/files.ts";
import { newLaptop } from "../support/laptop.ts";
import { podman, podmanEnv } from "../support/podman.ts";
import { startRegistry } from "../support/registry.ts";

const TOKEN = "fm2_registry-test-token";
// Each has a file of its own, since Podman's layer cache overlooks a build argument that only a LABEL uses.
const tinyProject = () => ({ Dockerfile: "FROM scratch\nCOPY id /\nARG NOTE\nLABEL note=$NOTE\n", id: randomUUID() });

function removeAfterwards(tag) {
  onTestFinished(() => podman(["untag", tag, tag], { reject: false }).then(() => {}));
  return tag;
}

describeWithContainers("vessel image build", () => {
  test("pushes a Dockerfile's image, for linux/amd64, passing over a Docker that has no engine", async () => {
    const registry = await startRegistry();
    const laptop = newLaptop({ files: tinyProject(), env: { ...podmanEnv, VESSEL_ENGINE: "" } });
    const tag = removeAfterwards(`${registry.host}/team/shop:1`);
    const args = ["image", "build", "Dockerfile", "--push", "--tag", tag, "--build-arg", "NOTE=a=b;$c"];
    expect(await laptop.json(args)).toEqual({ tag, builder: "podman", pushed: true });
    expect(await registry.configOf("team/shop", "1")).toMatchObject({
      os: "linux",
      architecture: "amd64",
      config: { Labels: { note: "a=b;$c" } },
    });
  });

  test("pushes the project's own `build` to Fly's registry with the Fly token, and keeps no copy of it", async () => {
    const registry = await startRegistry(TOKEN);
    const files = { ...tinyProject(), "vessel.yml": "name: shop\nbuild: { args: { NOTE: mine } }\n" };
    const laptop = newLaptop({ files, env: { ...podmanEnv, FLY_REGISTRY_HOST: registry.host } });
    const args = ["image", "build", "--push", "--tag", removeAfterwards(`${registry.host}/shop:dev`)];

    const refused = await laptop.run(args, { env: { FLY_API_TOKEN: "fm2_another-token" } });
    expect(refused).toMatchObject({ exitCode: 1, stderr: expect.stringContaining("Could not sign in") });
    const { all } = await laptop.ok(args, { env: { FLY_API_TOKEN: `FlyV1 ${TOKEN}` } });
    expect((await registry.configOf("shop", "dev")).config.Labels.note).toBe("mine");
    expect(all).not.toContain(TOKEN);
    expect(readdirSync(laptop.vesselHome)).toEqual([]);
    expect((await podman(["login", "--get-login", registry.host], { reject: false })).failed).toBe(true);
  });

  test("a failed build shows the builder's last lines", async () => {
    const laptop = newLaptop({ files: { Dockerfile: "FROM scratch\nCOPY absent /\n" }, env: podmanEnv });
    const { exitCode, stderr } = await laptop.run(["image", "build", "."]);
    expect(exitCode).toBe(1);
    expect(stderr).toMatch(/The image did not build:[\s\S]*absent/);
  });

  test("builds vessel's own base image from any folder", { timeout: 600_000 }, async () => {
    // Its layers are then in the cache.
    await baseImage();
    const tag = removeAfterwards(`localhost/built-base:${process.pid}`);
    const laptop = newLaptop({ env: podmanEnv });
    await laptop.ok(["image", "build", "base", "--tag", tag, "--build-arg", `BASE=${await stockImage()}`]);
    const { stderr } = await podman(["run", "--rm", "--network=none", tag], { reject: false });
    expect(stderr).toContain("VESSEL_PUBLIC_KEY must hold an SSH public key");
  });
});

test("with no engine, a push to Fly goes to flyctl's remote builder, with the token in its environment", async () => {
  const bin = tempFolder({ flyctl: '#!/bin/sh\nprintf "%s\\n" "$FLY_ACCESS_TOKEN" "$@" > "$0.call"\n' });
  chmodSync(join(bin, "flyctl"), 0o755);
  const laptop = newLaptop({ files: tinyProject(), env: { PATH: bin, FLY_API_TOKEN: TOKEN } });

  const elsewhere = await laptop.run(["image", "build", "Dockerfile"]);
  expect(elsewhere.stderr).toContain("docker is not installed; podman is not installed");
  expect(existsSync(join(bin, "flyctl.call"))).toBe(false);

  const tag = `${process.env.FLY_REGISTRY_HOST}/shop:dev`;
  expect((await laptop.json(["image", "build", "Dockerfile", "--push", "--tag", tag])).builder).toBe("flyctl");
  const [token, ...args] = readFileSync(join(bin, "flyctl.call"), "utf8").split("\n");
  expect(token).toBe(TOKEN);
  expect(args).toEqual(expect.arrayContaining(["--build-only", "--remote-only", "--app=shop", "--image-label=dev"]));
  expect(args.join(" ")).not.toContain(TOKEN);
});

test.each([
  [["--push"], 2, "--push needs to know where to"],
  [["--tag=--output=x"], 2, "cannot name an image"],
  [["--tag", "You/Shop"], 2, "in lower case"],
  [["--build-arg", "NOTE"], 2, "NAME=VALUE"],
  [["pyhton"], 1, "Give base, php or the path of a Dockerfile"],
])("image build %j is refused before anything is built", async (args, exitCode, message) => {
  const result = await newLaptop({ env: { PATH: "" } }).run(["image", "build", ...args]);
  expect(result).toMatchObject({ exitCode, stderr: expect.stringContaining(message) });
});
