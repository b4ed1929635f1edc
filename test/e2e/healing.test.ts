import { existsSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { readTree, writeTree } from "../support/files.ts";
import { newHost } from "../support/host.ts";
import { accepts, newProject, outputOf, type Project, sharedProject } from "../support/project.ts";
import { makeKey } from "../support/sshd.ts";
import { freePort, until } from "../support/wait.ts";

const matching = (laptop, pattern) => laptop.processes().filter(({ command }) => pattern.test(command));

describe("a session on the local provider", () => {
  let shop: Project;
  let port: number;
  sharedProject(
    async () => {
      port = await freePort();
      return { files: { "a.txt": "a" }, config: { forwarding: [`${port}:9`], idleTimeout: "3s", syncTimeout: "8s" } };
    },
    (project) => {
      shop = project;
      // None of the user's own settings may matter, or be touched.
      writeTree(shop.home, {
        ".mutagen.yml": "sync: { defaults: { ignore: { paths: ['*.txt'] } } }",
        ".ssh/config": "Not valid at all\n",
      });
      Object.assign(shop.env, {
        MUTAGEN_DATA_DIRECTORY: join(shop.home, "mine"),
        VESSEL_SSH_CONFIG: join(shop.home, ".ssh/config"),
      });
    },
  );

  test("ignores the user's Mutagen and SSH settings", () => {
    expect(shop.remoteFile("a.txt")).toBe("a");
    expect(Object.keys(readTree(shop.home)).sort()).toEqual([".mutagen.yml", ".ssh/config"]);
  });

  test("leaves nothing after SIGKILL, lets the machine sleep, and is one session however many start", async () => {
    process.kill((await shop.status()).session.pid, "SIGKILL");
    await until(() => shop.sessionProcesses().length === 0, 10_000);
    expect(await accepts(port)).toBe(false);
    await until(() => shop.processes().length === 0);
    await Promise.all([1, 2, 3].map(() => shop.run(["start", "-d"])));
    await shop.untilState("ready");
    await until(() => matching(shop, /vessel\.js session/).length === 1);
    expect(matching(shop, /daemon run/)).toHaveLength(1);
  });

  test.each([
    ["the machine", /idle-monitor/],
    ["Mutagen's daemon", /daemon run/],
    ["Mutagen's agent", /^\S*mutagen-agent synchronizer/],
    ["the watcher on the machine", /^\S*node --max-semi-space-size=1 -e/],
  ])("carries on after %s is killed", async (what, pattern) => {
    const victims = matching(shop, pattern);
    expect(victims.length).toBeGreaterThan(0);
    for (const { pid } of victims) process.kill(pid, "SIGKILL");
    shop.write({ "a.txt": what });
    await until(() => shop.remoteFile("a.txt") === what);
    // A new folder needs Mutagen, which a save alone does not.
    writeTree(shop.remote, { "b.txt": what, [`${what}/b.txt`]: what });
    await until(() => shop.read("b.txt") === what && shop.has(`${what}/b.txt`));
    expect((await shop.ok(["--", "cat", "a.txt"])).stdout).toBe(what);
  });

  test("does not run a command on a frozen sync, and says why", async () => {
    const agents = matching(shop, /^\S*mutagen-agent synchronizer/);
    for (const { pid } of agents) process.kill(pid, "SIGSTOP");
    shop.write({ "frozen/a.txt": "", "a.txt": "newer" });
    const refused = await shop.run(["--", "cat", "a.txt"]);
    for (const { pid } of agents) process.kill(pid, "SIGCONT");
    expect(refused).toMatchObject({
      exitCode: 1,
      stdout: "",
      stderr: expect.stringMatching(/no progress for 8 s[\s\S]*--no-sync/),
    });
    expect((await shop.ok(["--", "cat", "a.txt"])).stdout).toBe("newer");
  });

  test("does not run a command on files that cannot be synced, unless --no-sync", async () => {
    symlinkSync("/etc/hostname", join(shop.project, "outside"));
    expect(await shop.run(["--", "echo ran"])).toMatchObject({
      exitCode: 1,
      stdout: "",
      stderr: expect.stringContaining("outside on the laptop is a link"),
    });
    expect((await shop.ok(["cmd", "--no-sync", "echo ran"])).stdout).toBe("ran");
    expect((await shop.run(["sync", "flush"])).exitCode).toBe(1);
    expect((await shop.status()).problems).toMatchObject([{ path: "outside" }]);
    rmSync(join(shop.project, "outside"));
    await shop.ok(["sync", "flush"]);

    shop.configure({ sync: { defaults: { maxEntryCount: 2 } } });
    expect(await shop.run(["--", "echo ran"])).toMatchObject({
      exitCode: 1,
      stderr: expect.stringContaining("entry count"),
    });
    shop.configure({ sync: {} });
    await shop.ok(["--", "true"]);
  });

  test("whose reaper died with it is found and ended by doctor", async () => {
    const { pid } = (await shop.status()).session;
    for (const victim of [...matching(shop, /vessel-reaper/), { pid }]) process.kill(victim.pid, "SIGKILL");
    const { checks } = JSON.parse((await shop.run(["doctor", "--json"])).stdout);
    expect(checks).toContainEqual(expect.objectContaining({ name: "Local leftovers", status: "failed" }));
    const watch = shop.run(["doctor", "--watch"]);
    const output = outputOf(watch);
    await until(() => output().includes("left processes running. Ended."));
    await until(() => shop.sessionProcesses().length === 0);
    watch.kill("SIGINT");
    await watch;
  });

  test("ends on Ctrl+C in a large first sync, which it explains, and at once on a second Ctrl+C", async () => {
    await shop.ok(["stop", "--machine"]);
    rmSync(shop.remote, { recursive: true });
    shop.write(
      Object.fromEntries(Array.from({ length: 5000 }, (_, index) => [`big/${index % 100}/${index}`, `${index}`])),
    );
    const start = shop.run(["start"]);
    const output = outputOf(start);
    await until(() => output().includes("large first sync"), 60_000);
    expect(output()).toMatch(/big \(5,000 files\)[\s\S]*ignore: \["\/big"\]/);
    start.kill("SIGINT");
    expect((await start).exitCode).toBe(130);
    await until(() => shop.sessionProcesses().length === 0);
    expect(Object.keys(readTree(join(shop.project, "big")))).toHaveLength(5000);

    shop.configure({ ignore: ["big"], hooks: { beforeTerminate: ["echo stopping; sleep 600"] } });
    const slow = shop.run(["start", "--trust"]);
    const said = outputOf(slow);
    await until(() => said().includes("Ready"));
    slow.kill("SIGINT");
    await until(() => said().includes("stopping\n"));
    slow.kill("SIGINT");
    expect((await slow).exitCode).toBe(130);
    await until(() => shop.sessionProcesses().length + matching(shop, /sleep 600/).length === 0);
  });
});

test("a silent link is noticed, a new address is followed, and a changed host key is refused", async () => {
  const host = await newHost();
  const shop = newProject({ env: host.env, config: { provider: "ssh", host: "devbox" } });
  shop.remote = join(host.home, "vessel/shop");
  await shop.ok(["start", "-d"]);

  host.proxy.frozen = true;
  shop.write({ "a.txt": "saved while the link was dead" });
  await shop.untilState("reconnecting");
  expect(await shop.log()).toMatch(/connection was lost \(.*not responding/);
  const config = readFileSync(host.configFile, "utf8");
  writeFileSync(host.configFile, config.replace(`Port ${host.proxy.port}`, `Port ${host.port}`));
  await until(() => shop.remoteFile("a.txt"));

  writeFileSync(host.knownHosts, `[127.0.0.1]:${host.port} ${await makeKey(join(shop.root, "other"))}\n`);
  for (const { pid } of matching(shop, /ControlMaster=yes/)) process.kill(pid, "SIGKILL");
  await until(async () => /host key has changed/.test((await shop.status()).session.reason));
  const refused = await shop.run(["--", "touch", "ran"]);
  expect(refused).toMatchObject({ exitCode: 1, stderr: expect.stringContaining("host key has changed") });
  expect(existsSync(join(shop.remote, "ran"))).toBe(false);
});
