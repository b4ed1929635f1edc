// The test plays the sync: it calls the hooks, and deletes between them.
import {
  closeSync,
  mkdirSync,
  openSync,
  rmSync,
  statSync,
  symlinkSync,
  truncateSync,
  utimesSync,
  writeSync,
} from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { AutomaticSnapshots } from "../../../cli/files/snapshots/automatic.ts";
import { captureRoot } from "../../../cli/files/snapshots/capture.ts";
import { findSnapshot, listSnapshots, readContents } from "../../../cli/files/snapshots/history.ts";
import { Repository } from "../../../cli/files/snapshots/repository.ts";
import { idFor } from "../../../cli/store/paths.ts";
import { tempFolder, writeTree } from "../../support/files.ts";
import { git } from "../../support/ignores.ts";

const QUIET = { sync: "project", laptopChanged: false, machineChanged: false, machineDeleted: false };
const DELETING = { ...QUIET, machineChanged: true, machineDeleted: true };
const rootOf = (folder) => ({ name: "project", folder, patterns: async () => [] });

async function sessionIn(folder) {
  const said = [];
  const report = (_kind, message, options) => options?.lasting && said.push(message);
  const snapshots = new AutomaticSnapshots(
    idFor(folder),
    async () => [rootOf(folder)],
    () => true,
    report,
  );
  onTestFinished(() => snapshots.close());
  await snapshots.catchUp("session");
  const repository = new Repository(idFor(folder));
  const remove = (paths) => {
    for (const path of paths) rmSync(join(folder, path), { recursive: true });
    for (const path of paths) snapshots.noteChange("project", path);
  };
  return {
    snapshots,
    repository,
    said,
    remove,
    edit(files) {
      writeTree(folder, files);
      for (const path of Object.keys(files)) snapshots.noteChange("project", path);
    },
    async pass(paths, coming = DELETING) {
      await snapshots.beforePass(coming);
      remove(paths);
      await snapshots.afterDeletion("project");
    },
    /** A file of the snapshot that the last warning names. */
    async offered(path) {
      const snapshot = await findSnapshot(repository, /restore (\w+) --missing/.exec(said.at(-1))[1]);
      expect(snapshot.kind).toBe("deletion");
      return repository.git([
        "cat-file",
        "blob",
        `${(await readContents(repository, snapshot)).roots[0].tree}:${path}`,
      ]);
    },
  };
}

test("one file is named if git cannot bring it back, and passed over if it can", async () => {
  const folder = tempFolder({ staged: "1", edited: "1", "lib/staged": "2" });
  for (const top of [join(folder, "lib"), folder]) git(top, "init", "-q");
  git(folder, "add", "staged", "edited");
  git(join(folder, "lib"), "add", "staged");
  const { pass, edit, said, offered, repository } = await sessionIn(folder);
  await pass(["staged", "lib/staged"]);
  expect([said, (await listSnapshots(repository)).map(({ kind }) => kind)]).toEqual([[], ["session"]]);

  edit({ edited: "2", "two\nlines": "new" });
  await pass(["edited"]);
  expect(said).toEqual([expect.stringMatching(/deleted 1 file here.*\n {2}edited\nTo bring it back/)]);
  await pass(["two\nlines"]);
  expect(said[1]).toContain("\n  two\\nlines\n");
  expect([await offered("edited"), await offered("two\nlines")]).toEqual(["2", "new"]);
});

test("a draft that was renamed into place is no loss, but a backup with other bytes is", async () => {
  const drafts = { "lock.yaml.1325330219": "whole", "src/.a.js.tmp": "ha", "src/a.js~": "" };
  const others = { "lock.yaml.bak": "older", "src/a.js.orig": "half and more", "src/a.json": "half" };
  const { pass, said } = await sessionIn(
    tempFolder({ "lock.yaml": "whole", "src/a.js": "half", ...drafts, ...others }),
  );
  await pass(Object.keys(drafts));
  expect(said).toEqual([]);
  await pass(Object.keys(others));
  expect(said).toEqual([expect.stringContaining(`:\n  ${Object.keys(others).join("\n  ")}\nTo bring them`)]);
});

test("a deletion that meets a save is held too, and the user's own is not laid to the sync", async () => {
  const folder = tempFolder({ saved: "old", "mine/a": "", other: "" });
  const { pass, edit, remove, said, offered, snapshots } = await sessionIn(folder);
  edit({ saved: "new", fresh: "fresh" });
  symlinkSync("saved", join(folder, "link"));
  snapshots.noteChange("project", "link");
  remove(["mine"]);
  await pass(["link", "saved", "fresh"], { ...QUIET, laptopChanged: true });
  expect(said).toEqual([expect.stringContaining("deleted 3 files")]);
  expect(await Promise.all(["saved", "fresh", "link"].map(offered))).toEqual(["new", "fresh", "saved"]);
});

test("more edits than can be held go into a snapshot before a second pass", async () => {
  const { pass, edit, offered } = await sessionIn(tempFolder());
  edit(Object.fromEntries(Array.from({ length: 250 }, (_, index) => [index, `${index}`])));
  await pass([], { ...QUIET, laptopChanged: true });
  await pass(["249"], QUIET);
  expect(await offered("249")).toBe("249");
});

test("a file too large for the automatic snapshots is in the one before its deletion, up to a limit", async () => {
  const folder = tempFolder({ video: "", disk: "" });
  truncateSync(join(folder, "video"), 21 << 20);
  truncateSync(join(folder, "disk"), 2 ** 31);
  const { pass, said, offered } = await sessionIn(folder);
  await pass(["video", "disk"]);
  expect(said[0]).toMatch(/left out of the automatic snapshots:\n {2}disk$/);
  expect((await offered("video")).length).toBe(21 << 20);
});

test("a file that gave way to a folder gets a command of its own", async () => {
  const folder = tempFolder({ "my notes": "text" });
  const { snapshots, remove, said } = await sessionIn(folder);
  await snapshots.beforePass(DELETING);
  remove(["my notes"]);
  mkdirSync(join(folder, "my notes"));
  await snapshots.afterDeletion("project");
  expect(said[0]).toMatch(new RegExp(`restore \\w+ '${folder}/my notes'$`));
});

test("the next session tells what a pass deleted just before a kill", async () => {
  const folder = tempFolder({ a: "work", b: "" });
  const killed = await sessionIn(folder);
  await killed.snapshots.beforePass(DELETING);
  killed.remove(["a"]);
  const { said, offered } = await sessionIn(folder);
  expect([said, await offered("a")]).toEqual([[expect.stringMatching(/cut off.*\n {2}a\n/)], "work"]);
  expect((await sessionIn(folder)).said).toEqual([]);
});

test("a capture sees a file rewritten with its old size and time, even within the second", async () => {
  const folder = tempFolder({ a: "0" });
  const [file, repository, trees] = [join(folder, "a"), new Repository(idFor(folder)), new Set()];
  for (let version = 1; version <= 5; version++) {
    const descriptor = openSync(file, "r+");
    writeSync(descriptor, `${version}`);
    closeSync(descriptor);
    utimesSync(file, 1000, 1000);
    trees.add((await captureRoot(repository, rootOf(folder))).tree);
  }
  expect([trees.size, statSync(file).size]).toEqual([5, 1]);
});
