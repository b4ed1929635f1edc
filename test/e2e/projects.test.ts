import { existsSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { execa } from "execa";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { writeTree } from "../support/files.ts";
import { accepts, listenAt, outputOf, Project } from "../support/project.ts";
import { vesselInTerminal } from "../support/terminal.ts";
import { freePort, until } from "../support/wait.ts";

const HOOKS = ["Create", "Pause", "Resume", "Terminate"].flatMap((step) => [`before${step}`, `after${step}`]);

let shop: Project;
beforeAll(async () => {
  shop = await new Project({ files: { "a.txt": "a" } }).init();
});
afterAll(() => shop.dispose());

function only(config) {
  shop.config = {};
  shop.configure(config);
}

const hookLog = () =>
  existsSync(join(shop.root, "hooks.log")) ? readFileSync(join(shop.root, "hooks.log"), "utf8").trim().split("\n") : [];

test("a busy local port is reported before anything is made", async () => {
  const port = await freePort();
  await listenAt(port);
  await shop.ok(["stop", "--machine"]);
  only({ forwarding: [`${port}:80`], env: { CHANGED: "yes" } });
  expect(await shop.run(["start", "-d"])).toMatchObject({
    exitCode: 1,
    stderr: expect.stringMatching(`port ${port} is already in use.\nEnd the program`),
  });
  await until(() => shop.processes().length === 0);
  expect(shop.remoteFile("a.txt")).toBeUndefined();

  only({ forwarding: [`${port}:80`] });
  const command = shop.run(["--", "echo waiting; cat"], { stdin: "pipe" });
  const output = outputOf(command);
  await until(() => output().includes("waiting"));
  expect((await shop.run(["start"])).exitCode).toBe(1);
  command.stdin.end("still here");
  expect((await command).stdout).toBe("waiting\nstill here");
});

test("what vessel.yml does on the laptop needs approval once, and again when it changes", async () => {
  symlinkSync(shop.home, join(shop.project, "linked"));
  const asks = {
    "Run on this computer": { hooks: { beforeCreate: ["echo ran >> ../hooks.log"] } },
    [`Sync ${shop.home}/keys, outside`]: { sync: { keys: { local: "linked/keys", remote: "~/keys" } } },
    "reach 5432 on this computer": { reverse: ["5432:5433"] },
    "SSH agent": { forwardAgent: true },
    "variable HOME": { secrets: ["HOME"] },
  };
  for (const [said, config] of Object.entries(asks)) {
    only(config);
    expect(await shop.run(["start", "-d", "--yes"])).toMatchObject({
      exitCode: 1,
      stderr: expect.stringContaining(said),
    });
  }
  rmSync(join(shop.project, "linked"));
  expect(hookLog()).toEqual([]);

  only(asks["Run on this computer"]);
  const terminal = await vesselInTerminal(shop, ["start", "-d"]);
  await terminal.answer("Allow this?", "y");
  expect(await terminal.exitCode()).toBe(0);
  // The machine can rewrite the file, and the sync brings that here.
  writeTree(shop.remote, { "vessel.yml": "name: shop\nhooks: { beforeTerminate: [echo unseen >> ../hooks.log] }\n" });
  await until(() => shop.read("vessel.yml").includes("unseen"));
  await shop.ok(["--", "true"]);
  await shop.ok(["stop"]);
  expect((await shop.run(["start", "-d"])).exitCode).toBe(1);
  expect(hookLog()).toEqual(["ran"]);
  rmSync(join(shop.root, "hooks.log"));
});

test("the eight hooks run in order, around several syncs", async () => {
  writeTree(join(shop.root, "assets"), { "logo.svg": "logo" });
  const assets = join(shop.remote, "public");
  const state = `$(test -f '${assets}/logo.svg' && echo synced || echo empty)`;
  only({
    hooks: Object.fromEntries(HOOKS.map((name) => [name, [`echo ${name} ${state} >> ../hooks.log`]])),
    sync: { assets: { local: "../assets", remote: "~/app/public", mode: "one-way-replica" } },
  });
  await shop.ok(["start", "-d", "--trust"]);
  await shop.ok(["sync", "pause", "assets"]);
  expect((await shop.status()).syncs.map(({ name, paused }) => [name, paused])).toEqual([
    ["project", false],
    ["assets", true],
  ]);
  shop.write({ "b.txt": "b" });
  writeTree(join(shop.root, "assets"), { "later.svg": "later" });
  await shop.ok(["sync", "flush", "project"]);
  expect([shop.remoteFile("b.txt"), shop.remoteFile("public/later.svg")]).toEqual(["b", undefined]);
  expect((await shop.run(["sync", "flush", "asets"])).stderr).toContain("project, assets");
  await shop.ok(["sync", "resume"]);
  expect(shop.remoteFile("public/later.svg")).toBe("later");
  await shop.ok(["stop"]);
  expect(shop.has("public")).toBe(false);
  expect(hookLog()).toEqual(HOOKS.map((name) => `${name} ${name === "beforeCreate" ? "empty" : "synced"}`));
});

test("a hook or a setup step that fails shows its output and leaves nothing half started", async () => {
  const port = await freePort();
  const failing = ["echo the reason; exit 3", "touch ../never"];
  for (const config of [{ hooks: { afterCreate: failing } }, { setup: failing }]) {
    only({ ...config, forwarding: [`${port}:80`] });
    expect(await shop.run(["start", "-d", "--trust"])).toMatchObject({
      exitCode: 1,
      stderr: expect.stringMatching(/the reason\n.*exit code 3/),
    });
    expect([await accepts(port), shop.has("../never"), shop.remoteFile("../never")]).toEqual([false, false, undefined]);
    await until(() => shop.sessionProcesses().length === 0);
  }

  only({ hooks: { beforeResume: failing, beforeTerminate: failing } });
  shop.write({ "c.txt": "c" });
  await shop.ok(["start", "-d", "--paused", "--trust"]);
  for (const command of [["sync", "resume"], ["stop"]]) expect((await shop.run(command)).exitCode).toBe(1);
  expect([(await shop.status()).session.state, shop.remoteFile("c.txt")]).toEqual(["paused", undefined]);
  await shop.run(["stop", "--force"]);
  expect((await shop.status()).session.state).toBe("none");
});

test("reverse forwards and Unix sockets work, and the SSH agent is there only when asked for", async () => {
  const [here, there] = [await freePort(), await freePort()];
  const [near, far, agent] = ["near.sock", "far.sock", "agent.sock"].map((name) => join(shop.root, name));
  await listenAt(here, "from the laptop");
  await listenAt(far, "from the machine");
  const sshAgent = execa("ssh-agent", ["-D", "-a", agent], { reject: false });
  onTestFinished(() => void sshAgent.kill());
  await until(() => existsSync(agent));
  const env = { SSH_AUTH_SOCK: agent };

  only({ reverse: [`${here}:${there}`], forwarding: [`${near}:${far}`] });
  await shop.ok(["start", "-d", "--trust"], { env });
  expect(await text(connect(near))).toBe("from the machine");
  const dial = `require("net").connect(${there}, "127.0.0.1").pipe(process.stdout)`;
  expect((await shop.ok(["--", "node", "-e", dial])).stdout).toBe("from the laptop");
  expect((await shop.run(["--", "ssh-add -l"], { env })).exitCode).toBe(2);
  await shop.ok(["stop"]);
  expect(existsSync(near)).toBe(false);

  only({ forwardAgent: true });
  expect((await shop.run(["cmd", "--trust", "ssh-add -l"], { env })).stdout).toContain("no identities");
});

test("starting in the home folder asks first", async () => {
  writeTree(shop.home, { "vessel.yml": "name: home\nprovider: ssh\nhost: devbox\n" });
  const refused = await shop.run(["start", "-d"], { cwd: shop.home });
  expect(refused).toMatchObject({ exitCode: 2, stderr: expect.stringContaining("with your home folder") });
});
