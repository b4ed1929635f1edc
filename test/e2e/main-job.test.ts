import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { writeTree } from "../support/files.ts";
import { accepts, get, newProject, outputOf, WEB_SERVER } from "../support/project.ts";
import { vesselInTerminal } from "../support/terminal.ts";
import { freePort, until } from "../support/wait.ts";

test("from init to destroy on the local provider, under a long and awkward VESSEL_HOME", async () => {
  const [local, remote] = [await freePort(), await freePort()];
  const shop = newProject({
    folder: "Mon Café",
    files: { "server.js": WEB_SERVER, "page.txt": "first", ".git/HEAD": "ref: refs/heads/main\n" },
    config: {
      idleTimeout: "2s",
      forwarding: [`${local}:${remote}`],
      env: { PORT: remote },
      setup: ["echo once >> ~/setup.log"],
      services: { web: "node server.js" },
    },
  });
  shop.vesselHome = join(shop.root, `it's 100% "état"`, "long-".repeat(20));
  shop.env.VESSEL_HOME = shop.vesselHome;
  await shop.init();

  const start = shop.run(["start"]);
  const output = outputOf(start);
  await until(() => output().includes("Ready") || start.exitCode !== null, 60_000);
  expect(output()).toContain(`http://localhost:${local}`);
  expect(await get(local)).toBe("first");
  expect(existsSync(join(shop.remote, ".git"))).toBe(false);
  expect(await shop.status()).toMatchObject({
    name: "shop",
    provider: "local",
    remotePath: shop.remote,
    machine: { state: "running" },
    session: { state: "ready", pid: expect.any(Number) },
    ports: [{ local, remote }],
    conflicts: [],
    problems: [],
  });
  const listeners = (await execa("ss", ["-Hltn", `sport = :${local}`])).stdout;
  expect(listeners.match(/\S+(?=:\d+ )/g).every((address) => ["127.0.0.1", "[::1]"].includes(address))).toBe(true);

  shop.write({ "page.txt": "second" });
  await until(async () => (await get(local)) === "second");
  writeTree(shop.remote, { "made/there.txt": "hello" });
  await until(() => shop.read("made/there.txt") === "hello");
  expect((await shop.run(["--", "exit 7"])).exitCode).toBe(7);
  expect((await shop.ok(["logs", "web"])).stdout).toContain("web is listening");
  expect((await shop.ok(["open"], { env: { BROWSER: "true" } })).stdout).toBe(`http://localhost:${local}`);
  expect((await shop.run(["start"])).all).toContain("already running");

  shop.write({ "last.txt": "saved just before Ctrl+C" });
  start.kill("SIGINT");
  expect((await start).exitCode).toBe(130);
  expect(shop.remoteFile("last.txt")).toBe("saved just before Ctrl+C");
  expect([await accepts(local), await accepts(remote)]).toEqual([false, false]);
  await until(() => shop.processes().length === 0);
  expect(await shop.status()).toMatchObject({ machine: { state: "stopped" }, session: { state: "none" } });
  expect((await shop.ok(["logs"])).stderr).toContain("asleep");
  expect(shop.processes()).toEqual([]);

  shop.write({ "page.txt": "while it slept" });
  expect((await shop.ok(["--", "cat", "page.txt", "../setup.log"])).stdout).toBe("while it sleptonce");
  await until(() => shop.sessionProcesses().length === 0);

  const sshConfig = join(shop.home, "ssh_config");
  writeFileSync(sshConfig, "Host other\n  User me\n");
  for (const _ of [1, 2]) await shop.ok(["ssh-config", "--install"], { env: { VESSEL_SSH_CONFIG: sshConfig } });
  expect(readFileSync(sshConfig, "utf8")).toMatch(/^Include [^\n]+\nHost other\n {2}User me\n$/);
  await shop.ok(["stop", "--machine"]);
  const login = await execa("ssh", ["-F", sshConfig, "vessel-shop", "cat app/page.txt"], { stdin: "ignore" });
  expect(login.stdout).toBe("while it slept");

  expect((await shop.run(["destroy"])).exitCode).toBe(2);
  const before = shop.trees().local;
  await shop.ok(["destroy", "-q"]);
  expect(readdirSync(join(shop.vesselHome, "environments"))).toEqual([]);
  expect(await shop.json(["list"])).toEqual([]);
  expect(shop.processes()).toEqual([]);
  expect(Object.keys(before).filter((path) => shop.read(path) !== before[path])).toEqual([]);
});

test("a closed terminal and SIGTERM each flush and end the session, and a changed setting is applied", async () => {
  const shop = await newProject({ config: { env: { STAGE: "one" } } }).init();
  const terminal = await vesselInTerminal(shop, ["start"]);
  await terminal.waitFor("Ready");
  shop.write({ "a.txt": "a" });
  await terminal.close();
  await until(() => shop.sessionProcesses().length === 0);
  expect(shop.remoteFile("a.txt")).toBe("a");

  shop.configure({ env: { STAGE: "two" } });
  const start = shop.run(["start"]);
  const output = outputOf(start);
  await until(() => output().includes("Ready"));
  expect(output()).toContain("Applying the changed env");
  expect((await shop.ok(["--", "echo $STAGE; cat a.txt"])).stdout).toBe("two\na");
  shop.write({ "b.txt": "b" });
  start.kill("SIGTERM");
  await start;
  expect(shop.remoteFile("b.txt")).toBe("b");
  await until(() => shop.sessionProcesses().length === 0);
});
