import { execFileSync } from "node:child_process";
import { renameSync, rmSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { createMatcher } from "../../cli/files/ignores/match.ts";
import { CheckedTree } from "../../cli/files/watch/checked-tree.ts";
import { recursiveEvents, sharedFileSystem, watchFolder } from "../../cli/files/watch/folder.ts";
import { tempFolder, writeTree } from "../support/files.ts";
import { until } from "../support/wait.ts";

function watching(files = {}) {
  const [root, scratch] = [tempFolder(files), tempFolder()];
  const seen = new Set();
  const watcher = watchFolder(root, ["node_modules", "*.log"], scratch, ({ path }) => seen.add(path));
  onTestFinished(() => watcher.close());
  /** What has changed since the last call, with no waiting but the barrier's. */
  const changes = async () => {
    expect(await watcher.barrier()).toBe(true);
    const paths = [...seen].sort();
    seen.clear();
    return paths;
  };
  return { root, scratch, changes };
}

test("a barrier delivers every earlier change, and nothing that is ignored", async () => {
  const { root, changes } = watching({ "src/a": "", "node_modules/x/y": "" });
  for (let round = 0; round < 200; round++) {
    writeTree(root, { "src/a": `${round}`, "src/debug.log": "", "node_modules/x/y": "" });
    expect(await changes()).toEqual(["src/a"]);
  }
  expect(await changes()).toEqual([]);
});

test("folders that are made at once, moved in, renamed or replaced are watched to the bottom", async () => {
  const { root, scratch, changes } = watching({ "old/deep/f": "", "again/deep/f": "" });
  execFileSync("mkdir", ["-p", join(root, "made/a/b/c")]);
  renameSync(writeTree(join(scratch, "tree"), { "p/q/f": "" }), join(root, "moved"));
  renameSync(join(root, "old"), join(root, "new"));
  rmSync(join(root, "again"), { recursive: true });
  writeTree(root, { "again/deep/f": "" });
  await changes();
  const files = ["again/deep/f", "made/a/b/c/f", "moved/p/q/f", "new/deep/f"];
  for (const path of files) writeFileSync(join(root, path), "saved");
  expect(await changes()).toEqual(files);
});

test("a change that the kernel's queue had no room for is not missed", async () => {
  const root = tempFolder({ "a.log": "", "b.log": "" });
  const seen = new Set();
  const watcher = watchFolder(root, ["*.log"], tempFolder(), ({ path }) => seen.add(path));
  onTestFinished(() => watcher.close());
  for (let index = 0; index < 20_000; index++)
    writeFileSync(join(root, index % 2 ? "a.log" : "b.log"), "x", { flag: "a" });
  writeTree(root, { "late/f": "" });
  await watcher.barrier();
  expect(seen).toContain("");
  writeFileSync(join(root, "late/f"), "saved");
  expect(await watcher.barrier()).toBe(true);
  expect(seen).toContain("late/f");
});

test("the recursive watcher of macOS reports changes", async () => {
  const root = tempFolder({ "src/a": "" });
  const seen = new Set();
  const watcher = new CheckedTree(root, createMatcher(["*.log"]), recursiveEvents(root), ({ path }) => seen.add(path));
  onTestFinished(() => watcher.close());
  await until(() => writeTree(root, { "src/b.log": "", "src/a": "saved" }) && seen.has("src/a"));
  expect(seen.has("src/b.log")).toBe(false);
});

test("its barrier finds every change by itself, though no event has come", async () => {
  const root = tempFolder({ same: "1", gone: "", "a/f": "a", "b/f": "b", "still/f": "", "node_modules/x": "" });
  utimesSync(join(root, "same"), 1000, 1000);
  await until(() => Date.now() - statSync(join(root, "same")).ctimeMs > 50);
  const seen = new Map();
  const silent = () => ({ blind: undefined, close: () => {} });
  const watcher = new CheckedTree(root, createMatcher(["node_modules"]), silent, (c) => seen.set(c.path, c.gone));
  writeTree(root, { same: "2", "new/deep/f": "", "node_modules/x": "changed" });
  utimesSync(join(root, "same"), 1000, 1000);
  rmSync(join(root, "gone"));
  execFileSync("sh", ["-c", "mv a c && mv b a && mv c b"], { cwd: root });
  expect(await watcher.barrier()).toBe(true);
  expect(Object.fromEntries(seen)).toEqual({
    ...{ same: false, gone: true, a: true, "a/f": false, b: true, "b/f": false },
    ...{ new: false, "new/deep": false, "new/deep/f": false },
  });
});

test("a file system that other computers write to is known by its mount", () => {
  const mounts = "/dev/sda / ext4 rw 0 0\nC: /mnt/my\\040c 9p rw 0 0\n/dev/sdb /mnt/my\\040c/disk ext4 rw 0 0\n";
  const kinds = ["/home/me", "/mnt/my c/code", "/mnt/my code", "/mnt/my c/disk/x"].map((path) =>
    sharedFileSystem(path, mounts),
  );
  expect(kinds).toEqual([undefined, "9p", undefined, undefined]);
});

test("a root that is replaced is watched again", async () => {
  const { root, scratch, changes } = watching();
  renameSync(root, join(scratch, "old"));
  await setImmediate();
  await setImmediate();
  writeTree(root, { "src/a": "" });
  await until(changes);
  writeTree(root, { "src/a": "saved" });
  expect(await changes()).toEqual(["src/a"]);
});
