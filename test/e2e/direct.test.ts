// Saves that go ahead of Mutagen, and the ways in which that could lose work.
import { chmodSync, cpSync, linkSync, renameSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { writeTree } from "../support/files.ts";
import { newProject, type Project, sharedProject } from "../support/project.ts";
import { until } from "../support/wait.ts";

const FILES = { undone: "v1", formatted: "v1", again: "v1", back: "v1" };

let shop: Project;
sharedProject({ files: FILES, config: { sync: { defaults: { mode: "two-way-safe" } } } }, (project) => {
  shop = project;
});

const passes = async (project = shop) => (await project.status()).syncs[0].passes;

async function arrive(laptop, machine = {}) {
  shop.write(laptop);
  writeTree(shop.remote, machine);
  const both = Object.entries({ ...laptop, ...machine });
  await until(() =>
    both.every(([name, text]) => shop.remoteFile(name) === text && shop.has(name) && shop.read(name) === text),
  );
}

test("saves of either side, and a command after them, take no pass", async () => {
  await shop.ok(["sync", "flush"]);
  chmodSync(join(shop.remote, "again"), 0o600);
  const before = await passes();
  await arrive({ again: "in place", new: "new" }, { back: "from the machine" });
  renameSync(join(writeTree(shop.project, { "again.tmp": "by rename" }), "again.tmp"), join(shop.project, "again"));
  expect((await shop.ok(["--", "cat again; printf made >made"])).stdout).toBe("by rename");
  expect([shop.read("made"), statSync(join(shop.remote, "again")).mode & 0o777]).toEqual(["made", 0o600]);
  expect(await passes()).toBe(before);
});

test("a save to a file with hard links reaches all of its names, on either side", async () => {
  shop.write({ mine: "1" });
  writeTree(shop.remote, { theirs: "1" });
  linkSync(join(shop.project, "mine"), join(shop.project, "my-twin"));
  linkSync(join(shop.remote, "theirs"), join(shop.remote, "their-twin"));
  await shop.ok(["sync", "flush"]);
  shop.write({ mine: "2" });
  expect((await shop.ok(["--", "cat my-twin; printf 2 >theirs"])).stdout).toBe("2");
  expect(shop.read("their-twin")).toBe("2");
});

test("what follows a direct write is no conflict, and is not reverted, even after a kill", async () => {
  await arrive(FILES);
  await shop.ok(["sync", "flush"]);
  await arrive({ undone: "v2", draft: "v2", formatted: "v2", again: "v2" }, { back: "v2" });
  process.kill((await shop.status()).session.pid, "SIGKILL");
  await until(() => shop.sessionProcesses().length === 0);
  shop.write({ undone: "v1", again: "v3" });
  rmSync(join(shop.project, "draft"));
  writeTree(shop.remote, { formatted: "v2, formatted", back: "v1" });
  expect((await shop.ok(["start", "-d"])).stderr).not.toContain("Warning");
  const { local, remote } = shop.trees();
  expect(local).toMatchObject({ undone: "v1", formatted: "v2, formatted", again: "v3", back: "v1" });
  expect([local.draft, remote]).toEqual([undefined, local]);
});

test.each([
  ["taken", { undone: "newer" }, {}],
  ["sent", {}, { back: "newer" }],
])("a disk that is rolled back to before a write that it had %s reverts nothing", async (_, laptop, machine) => {
  const backup = join(shop.root, "backup");
  await shop.ok(["sync", "flush"]);
  cpSync(shop.remote, backup, { recursive: true });
  await arrive(laptop, machine);
  await shop.ok(["stop"]);
  const { local } = shop.trees();
  rmSync(shop.remote, { recursive: true });
  renameSync(backup, shop.remote);
  expect((await shop.ok(["start", "-d"])).stderr).toContain("rolled back");
  expect(shop.trees()).toEqual({ local, remote: local });
});

test("`direct: false` leaves every save to a pass", async () => {
  shop.configure({ sync: { defaults: { direct: false } } });
  await shop.ok(["sync", "flush"]);
  const before = await passes();
  shop.write({ again: "by a pass" });
  expect((await shop.ok(["--", "cat again"])).stdout).toBe("by a pass");
  expect(await passes()).toBeGreaterThan(before);
});

test("with a Mac's late events, a command is current without a pass, and an echo is not taken for a save", async () => {
  const mac = await newProject({ files: FILES, env: { VESSEL_WATCHER: "recursive:1500" } }).init();
  await mac.ok(["start", "-d"]);
  await mac.ok(["sync", "flush"]);
  const before = await passes(mac);
  mac.write({ again: "saved" });
  expect((await mac.ok(["--", "cat again"])).stdout).toBe("saved");
  expect(await passes(mac)).toBe(before);
  // An echo is said to be "on the laptop", and keeps the machine awake for an hour at most. A save names only its file.
  for (const path of ["direct.log", "logs/by-pass.log"]) {
    writeTree(mac.remote, { [path]: "GET /" });
    await until(async () => (await mac.status()).keptAwakeBy === `a change to ${path} on the laptop`);
  }
});
