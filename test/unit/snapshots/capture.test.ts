import { readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { captureRoot } from "../../../cli/files/snapshots/capture.ts";
import { Repository } from "../../../cli/files/snapshots/repository.ts";
import { idFor } from "../../../cli/store/paths.ts";
import { tempFolder, writeTree } from "../../support/files.ts";

test("a large folder goes into several packs, with nothing missed between them", async () => {
  const paths = Array.from({ length: 12_600 }, (_, index) => `${index % 100}/${index}`).sort();
  const large = { "!first": "x".repeat(11), "~last": "x".repeat(11) };
  const folder = tempFolder({ ...Object.fromEntries(paths.map((path) => [path, path])), ...large });
  const repository = new Repository(idFor(folder));
  const capture = () =>
    captureRoot(repository, { name: "app", folder, patterns: async () => [] }, { maxFileBytes: 10 });
  const first = await capture();
  expect([await repository.filesIn(first.tree), first.leftOut]).toEqual([paths, Object.keys(large)]);
  expect(readdirSync(join(repository.folder, "objects/pack")).filter((name) => name.endsWith(".pack"))).toHaveLength(2);

  rmSync(join(folder, "0/0"));
  writeTree(folder, { "1/1": "x".repeat(11), "99/99": "later" });
  const second = await capture();
  const changes = await repository.git(["diff-tree", "-r", "--name-status", first.tree, second.tree]);
  expect([changes, second.leftOut]).toEqual(["D\t0/0\nD\t1/1\nM\t99/99\n", ["!first", "1/1", "~last"]]);
});
