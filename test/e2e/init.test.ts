import { existsSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { parse } from "yaml";
import { readTree, writeTree } from "../support/files.ts";
import { newFly } from "../support/fly/index.ts";
import { newLaptop } from "../support/laptop.ts";
import { startSshHost } from "../support/sshd.ts";
import { vesselInTerminal } from "../support/terminal.ts";

function environmentsOf({ vesselHome }) {
  const parent = join(vesselHome, "environments");
  const ids = existsSync(parent) ? readdirSync(parent) : [];
  return ids.map((id) => JSON.parse(readFileSync(join(parent, id, "environment.json"), "utf8")));
}

function expectNothingMade(laptop) {
  expect(laptop.has("vessel.yml")).toBe(false);
  expect(environmentsOf(laptop)).toEqual([]);
}

describe("without a terminal", () => {
  test("--yes takes the name and the preset from the folder, and a second run changes nothing", async () => {
    const laptop = newLaptop({ folder: "My Café", files: { "package.json": "{}", "src/index.js": "" } });
    await laptop.ok(["init", "--yes", "--provider", "local", "--forward", "22:22", "--idle-timeout", "2 min"]);
    const written = laptop.read("vessel.yml");
    expect(parse(written, { version: "1.1" })).toEqual({
      name: "my-cafe",
      provider: "local",
      image: "node",
      idleTimeout: "2 min",
      forwarding: ["22:22"],
      ignore: ["node_modules"],
      path: ["node_modules/.bin"],
      setup: ["npm install"],
    });

    const again = await laptop.ok(["init", "--image", "php"], { cwd: join(laptop.project, "src") });
    expect(again.all).toMatch(/--image is not used.*my-cafe is already set up/s);
    expect((await laptop.run(["init", "--yes", "--provider", "docker"])).stderr).toContain("vessel destroy");
    expect(laptop.read("vessel.yml")).toBe(written);
    expect(environmentsOf(laptop)).toMatchObject([{ name: "my-cafe", provider: "local", phase: "ready" }]);
  });

  test("a local machine's home outlasts a lost record of its settings, and destroy --files-only", async () => {
    const laptop = newLaptop();
    await laptop.ok(["init", "--yes", "--provider", "local"]);
    const [{ remotePath }] = environmentsOf(laptop);
    writeTree(remotePath, { "../db": "precious" });
    rmSync(join(remotePath, "../../local-machine.json"));
    expect((await laptop.json(["status"])).problems[0].message).toContain("vessel init");
    await laptop.ok(["init", "--yes"]);
    expect((await laptop.json(["status"])).machine.state).toBe("running");
    const { stderr, all } = await laptop.ok(["destroy", "--files-only", "--yes"]);
    expect(all).toContain("These stay, and can no longer be reached");
    expect(readTree(/its home is now (.*)/.exec(stderr)[1]).db).toBe("precious");
  });

  test.each([
    [["--yes", "--forward", "80:x"], 2, /--forward: "80:x" is not a forward/],
    [["--yes", "--host=-oProxyCommand=x"], 2, /cannot start with a dash/],
    [["--yes", "--provider", "ssh"], 2, /Pass --host/],
    [["--provider", "local"], 2, /no terminal.*--yes/s],
    [["--yes"], 1, /vessel auth.*--provider local/s],
  ])("%j makes nothing and says why", async (flags, exitCode, message) => {
    const laptop = newLaptop();
    expect(await laptop.run(["init", ...flags])).toMatchObject({ exitCode, stderr: expect.stringMatching(message) });
    expectNothingMade(laptop);
  });

  test("a cloned file is kept, its provider can be overridden, and --yes does not approve its secrets", async () => {
    const file = "# ours\nname: shop\nprovider: fly\nsecrets: [SHOP_KEY]\n";
    const laptop = newLaptop({ files: { "vessel.yaml": file }, env: { SHOP_KEY: "hush-hush" } });
    const init = ["init", "--yes", "--provider", "local"];
    expect(await laptop.run(init)).toMatchObject({ exitCode: 1, stderr: expect.stringMatching(/SHOP_KEY.*--trust/s) });
    expectNothingMade(laptop);

    expect((await laptop.ok([...init, "--trust"])).all).not.toContain("hush-hush");
    expect(laptop.read("vessel.yaml")).toBe(file);
    expect(environmentsOf(laptop)).toMatchObject([{ provider: "local", phase: "ready" }]);
  });

  test("a broken devcontainer.json stops it, with a way round", async () => {
    const laptop = newLaptop({ files: { ".devcontainer.json": '{\n"image": }' } });
    const { stderr } = await laptop.run(["init", "--yes", "--provider", "local"]);
    expect(stderr).toMatch(/devcontainer.json:2: .*--no-convert/s);
    expectNothingMade(laptop);
  });
});

describe("on an SSH host", () => {
  let host: Awaited<ReturnType<typeof startSshHost>>;
  beforeAll(async () => {
    host = await startSshHost();
  });
  afterAll(() => host?.stop());
  const laptopWith = (files = {}) => newLaptop({ files, env: { VESSEL_SSH_CONFIG: host.configFile } });

  test("mutagen.yml is converted, and what is left out is named", async () => {
    const mutagen = "sync:\n  code: { alpha: ., beta: 'devbox:code', hash: sha256 }\ncommands: { hi: echo hi }\n";
    const laptop = laptopWith({ "mutagen.yml": mutagen, "package.json": "{}" });
    expect((await laptop.ok(["init", "--yes", "--trust"])).stderr).toContain("sync.code.hash: not supported");
    const { sync, ...rest } = parse(laptop.read("vessel.yml"));
    expect(sync.code).toEqual({ local: "." });
    expect(rest).toEqual({
      name: "shop",
      provider: "ssh",
      host: "devbox",
      remotePath: "~/code",
      commands: { hi: { local: "echo hi" } },
    });
    expect(laptop.read("mutagen.yml")).toBe(mutagen);
    expect(environmentsOf(laptop)).toMatchObject([{ phase: "ready", remotePath: "~/code" }]);
  });

  test("--host takes the place of the committed host for good", async () => {
    const laptop = laptopWith({ "vessel.yml": "name: shop\nhost: 127.0.0.1:9\n" });
    await laptop.ok(["init", "--yes", "--host", "devbox"]);
    await laptop.ok(["cmd", "touch", "made-there"]);
    expect(existsSync(join(host.home, "vessel/shop/made-there"))).toBe(true);
  });

  test("a host that does not answer leaves no file and no record", async () => {
    const laptop = laptopWith();
    expect((await laptop.run(["init", "--yes", "--host", "127.0.0.1:9"])).exitCode).toBe(1);
    expectNothingMade(laptop);
  });

  test("a clone is warned of the environment whose folder has gone, and does not take it", async () => {
    const laptop = laptopWith();
    await laptop.ok(["init", "--yes", "--host", "devbox"]);
    const [{ id }] = environmentsOf(laptop);
    const clone = writeTree(join(laptop.root, "elsewhere/shop"), { "vessel.yml": laptop.read("vessel.yml") });
    rmSync(laptop.project, { recursive: true });
    const { stderr } = await laptop.ok(["init", "--yes", "--trust"], { cwd: clone });
    expect([stderr.includes(`vessel destroy ${id}`), environmentsOf(laptop).length]).toEqual([true, 2]);
  });
});

describe("the wizard", () => {
  test("with no token it offers the local provider, and asks again after a wrong answer", async () => {
    const laptop = newLaptop();
    const terminal = await vesselInTerminal(laptop, ["init"]);
    await terminal.waitFor("Sign in to Fly");
    await terminal.press("Down", "Enter");
    await terminal.answer("Project name", "my shop");
    await terminal.waitFor("is not a usable name");
    await terminal.press("C-u");
    await terminal.answer("Project name", "store");
    await terminal.answer("Ports to forward", "8000 : 80, 5173");
    await terminal.waitFor("Nothing here is billed");
    await terminal.answer("Go on?");
    expect(await terminal.exitCode()).toBe(0);
    expect(await terminal.screen()).not.toMatch(/Image:|Size:|Region:/);
    expect(parse(laptop.read("vessel.yml"))).toMatchObject({ name: "store", forwarding: ["8000:80", "5173"] });
    expect(environmentsOf(laptop)).toMatchObject([{ name: "store", provider: "local", phase: "ready" }]);
  });

  test("it signs in, proposes the preset and the nearest region, shows the cost, and takes no for an answer", async () => {
    const fly = await newFly();
    const laptop = newLaptop({
      files: { "composer.json": "{}", "index.php": "" },
      env: { ...fly.env, FLY_API_TOKEN: undefined },
    });
    const terminal = await vesselInTerminal(laptop, ["init"]);
    await terminal.answer("Sign in to Fly");
    await terminal.answer("Fly token:", fly.token);
    for (const question of ["Project name", "Image:", "ams  Amsterdam, Netherlands (nearest)", "Size:", "Ports to"]) {
      await terminal.answer(question);
    }
    const screen = await terminal.waitFor("Go on?");
    expect(screen).toMatch(/image: php.*8000:80.*composer install.*\$0\.\d+ an hour.*Asleep, about \$/s);
    expect(screen).not.toContain("region:");
    expect(screen).not.toContain(fly.token);
    await terminal.answer("Go on?", "n");
    expect(await terminal.exitCode()).toBe(1);
    expect(fly.apps.size).toBe(0);
    expectNothingMade(laptop);
  });

  test("flags answer their questions, another region is written down, and Ctrl+C makes nothing", async () => {
    const fly = await newFly();
    const laptop = newLaptop({ env: fly.env });
    const flags = ["-n", "store", "--image", "node", "--size", "performance-1x", "--forward", "3000", "--no-volume"];
    const terminal = await vesselInTerminal(laptop, ["init", ...flags]);
    await terminal.waitFor("(nearest)");
    await terminal.press("Down", "Enter");
    expect(await terminal.waitFor("Go on?")).toMatch(/region: fra.*volume: false/s);
    await terminal.press("C-c");
    expect(await terminal.exitCode()).toBe(130);
    expect(fly.apps.size).toBe(0);
    expectNothingMade(laptop);
  });
});
