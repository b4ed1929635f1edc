import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { isMovedTo } from "../../cli/project/moved.ts";
import { recordMarks } from "../../cli/store/folder-marks.ts";
import { readTree, tempFolder, writeTree } from "../support/files.ts";
import { newProject } from "../support/project.ts";

test("a renamed project gets back its machine, history and snapshots, and a copy does not", async () => {
  const shop = await newProject({ files: { "a.txt": "a", "gone.txt": "", "b.txt": "b" } }).init();
  await shop.ok(["snapshot", "save", "early"]);
  await shop.ok(["start", "-d"]);
  const { id } = await shop.status();
  const [former, copy] = [shop.project, join(shop.root, "copy")];
  cpSync(former, copy, { recursive: true, preserveTimestamps: true });
  expect((await shop.run(["start"], { cwd: copy })).stderr).not.toContain("--adopt");
  expect((await shop.run(["init", "--adopt", id], { cwd: copy })).stderr).toContain("this one is a copy");

  shop.project = join(shop.root, "store");
  renameSync(former, shop.project);
  rmSync(join(shop.project, "gone.txt"));
  for (const args of [["start", "-d"], ["status"], ["destroy", "--yes"]])
    expect((await shop.run(args)).all).toContain("vessel init --adopt");
  await shop.ok(["init", "--adopt"]);
  await shop.ok(["sync", "flush"]);
  // Without the history, the deleted file would have come back.
  expect(Object.keys(readTree(shop.remote))).toEqual(["a.txt", "b.txt", "vessel.yml"]);
  expect(await shop.json(["list"])).toMatchObject([{ id, folder: shop.project }]);
  const snapshots = await shop.json(["snapshot", "list"]);
  expect(snapshots.map(({ name }) => name)).toContain("early");
  expect(snapshots[0].kind).not.toBe("saved");

  writeTree(former, { "vessel.yml": "name: other" });
  expect((await shop.run(["start"], { cwd: former })).stderr).toContain("has no environment");
});

test("a clone that is given a lost folder's machine deletes nothing there", async () => {
  const shop = await newProject({ files: { "a.txt": "a", "b.txt": "b", "untracked.txt": "work" } }).init();
  await shop.ok(["sync", "flush"]);
  const config = shop.read("vessel.yml");
  rmSync(shop.project, { recursive: true });
  shop.project = writeTree(join(shop.root, "clone"), { "a.txt": "a", "b.txt": "b", "vessel.yml": config });
  expect((await shop.ok(["init", "--adopt"])).stderr).toContain("deletes nothing");
  await shop.ok(["sync", "flush"]);
  expect(shop.read("untracked.txt")).toBe("work");
});

test("after init -c, commands find that file, also once the project has moved", async () => {
  const shop = newProject({ files: { "dev.yml": "name: dev\nenv: { WHICH: dev }\n" } });
  rmSync(join(shop.project, "vessel.yml"));
  await shop.ok(["init", "--yes", "--provider", "local", "-c", "dev.yml"]);
  const moved = join(shop.root, "moved");
  renameSync(shop.project, moved);
  shop.project = moved;
  await shop.ok(["init", "--yes"]);
  expect(shop.has("vessel.yml")).toBe(false);
  mkdirSync(join(moved, "src"));
  expect((await shop.ok(["--", "printenv", "WHICH"], { cwd: join(moved, "src") })).stdout).toBe("dev");
  expect(await shop.json(["list"])).toHaveLength(1);
});

test("a move to another disk is known by the times of its files, once the original has gone", () => {
  const root = tempFolder({ "shop/a": "", "shop/b": "", "shop/c": "" });
  const environment = { id: "0123456789ab", folder: join(root, "shop") };
  recordMarks(environment.id, environment.folder);
  const moved = join(root, "moved");
  execFileSync("cp", ["-pR", environment.folder, moved]);
  const clone = writeTree(join(root, "clone"), { a: "", b: "", c: "" });
  expect(isMovedTo(moved, environment)).toBe(false);
  rmSync(environment.folder, { recursive: true });
  expect([isMovedTo(moved, environment), isMovedTo(clone, environment)]).toEqual([true, false]);
});
