// A fence takes the shortcut for small saves, and is exact all the same.
import { readFileSync, rmSync, statSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { readTree, writeTree } from "../support/files.ts";
import { startHost } from "../support/host.ts";
import { Project } from "../support/project.ts";
import { until } from "../support/wait.ts";

let [shop, host] = [];
const folderOf = (member) => join(host.home, `vessel/shop-${member}`);
/** It rises with every pass. */
const generationOf = (member) => readFileSync(join(folderOf(member), ".vessel-disk"), "utf8").split(/\s+/)[3];

async function fence(...members) {
  await shop.ok(["fleet", "fence", ...members.flatMap((member) => ["--host", member])]);
  for (const member of members) expect(readTree(folderOf(member))).toEqual(readTree(shop.project));
}

beforeAll(async () => {
  host = await startHost();
  const members = ["a", "b"].map((name) => ({ name, provider: "ssh", host: "devbox" }));
  shop = new Project({ files: { "src/v": "v1", "src/w": "w1" }, config: { fleet: { members } }, env: host.env });
  await shop.ok(["fleet", "up", "--yes"]);
  await fence("a", "b");
});
afterAll(() => shop.dispose().finally(host.stop));

test("after a save, a new file or an undo, a fence takes no pass", async () => {
  const before = ["a", "b"].map(generationOf);
  for (const files of [{ "src/v": "v2", "src/new": "new" }, { "src/v": "v1" }]) {
    shop.write(files);
    await fence("a", "b");
  }
  expect(["a", "b"].map(generationOf)).toEqual(before);
});

test("a member that was not chosen keeps its files, and its output, until its own fence", async () => {
  writeTree(folderOf("b"), { output: "" });
  const held = readTree(folderOf("b"));
  for (const version of ["v3", "v4"]) {
    shop.write({ "src/v": version });
    await fence("a");
  }
  expect(readTree(folderOf("b"))).toEqual(held);
  await fence("b");
});

test.each([
  ["adds a file", (folder) => writeTree(folder, { "src/stray": "" })],
  ["deletes one", (folder) => rmSync(join(folder, "src/w"))],
  ["undoes the last fence", (folder) => writeTree(folder, { "src/v": "v1" })],
  ["empties its folder", (folder) => rmSync(folder, { recursive: true })],
  [
    "rewrites one with its old size and time",
    (folder) => {
      const { atimeMs, mtimeMs } = statSync(join(folder, "src/w"));
      utimesSync(join(writeTree(folder, { "src/w": "w2" }), "src/w"), atimeMs / 1000, mtimeMs / 1000);
    },
  ],
])("a member that %s is put right", async (name, change) => {
  await fence("a");
  shop.write({ "src/v": name });
  await fence("a");
  change(folderOf("a"));
  await fence("a");
});

test("a program that goes on writing does not keep a member's connection open", async () => {
  shop.configure({ dozeAfter: "2s" });
  await fence("a", "b");
  await until(() => {
    writeTree(folderOf("a"), { log: `${Date.now()}` });
    return shop.sessionProcesses().length === 0;
  });
});
