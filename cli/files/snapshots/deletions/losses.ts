// What a pass took from a folder on the laptop, and the snapshot that gives it back.
import { dirname, join, relative } from "node:path";
import { isMisnamed, statOf } from "../../../core/system/tree.ts";
import { ancestorsOf } from "../../ignores/match.ts";
import { stagedBlobs, topOf } from "../../ignores/repository.ts";
import type { CapturedRoot } from "../capture.ts";
import type { Repository } from "../repository.ts";
import { wasDraft } from "./drafts.ts";
import type { HeldFiles, TreeEntry } from "./held.ts";

export interface Losses {
  /** The deleted files that a snapshot can hold. */
  entries: TreeEntry[];
  /** Those of them that the project's own git cannot bring back as they were. */
  unsaved: string[];
  /** Deleted files of which there is no copy. */
  neverHeld: string[];
  /** Where a folder now stands in a deleted file's place, or a file in its folder's. These paths are absolute. */
  replaced: string[];
}

/** A larger deletion is told whatever it holds. */
const MOST_DRAFTS = 9;

async function entriesIn(repository: Repository, tree: string): Promise<TreeEntry[]> {
  const records = await repository.records(["ls-tree", "-r", "-z", tree]);
  return records.map((record) => ({ mode: record.slice(0, 6), blob: record.slice(12, 52), path: record.slice(53) }));
}

async function beyondGit(folder: string, entries: readonly TreeEntry[]): Promise<string[]> {
  const indexes = new Map<string, Map<string, string>>();
  const paths: string[] = [];
  for (const { path, blob } of entries) {
    const file = join(folder, path);
    const top = topOf(dirname(file));
    if (top !== undefined && !indexes.has(top)) indexes.set(top, await stagedBlobs(top));
    if (top === undefined || indexes.get(top)?.get(relative(top, file)) !== blob) paths.push(path);
  }
  return paths;
}

/** Holds a folder against `before` and `held`, which together are what it was as the pass began. */
export async function findLosses(
  repository: Repository,
  folder: string,
  before: CapturedRoot,
  held: HeldFiles,
): Promise<Losses> {
  const hasGone = (path: string): boolean =>
    (statOf(join(folder, path))?.isDirectory() ?? true) && !held.wasAbsent(path);
  const heldPaths = new Set(held.paths);
  const gone = [
    ...(await entriesIn(repository, before.tree)).filter(({ path }) => !heldPaths.has(path) && hasGone(path)),
    ...(await held.store(repository, [...heldPaths].filter(hasGone))),
  ];
  const drafts = await Promise.all(
    gone.length > MOST_DRAFTS ? [] : gone.map((entry) => wasDraft(repository, folder, entry)),
  );
  const entries = gone.filter((_, index) => !drafts[index]);
  const replaced = entries.flatMap(({ path }) => {
    const inTheWay = ancestorsOf(path).find((above) => statOf(join(folder, above))?.isDirectory() === false) ?? path;
    return statOf(join(folder, inTheWay)) ? join(folder, inTheWay) : [];
  });
  return {
    entries,
    unsaved: await beyondGit(folder, entries),
    neverHeld: before.leftOut.filter(
      (path) => !heldPaths.has(path) && !isMisnamed(path) && !held.wasAbsent(path) && !statOf(join(folder, path)),
    ),
    replaced: [...new Set(replaced)],
  };
}

/** The captured folder with these entries added. */
export function withEntries(
  repository: Repository,
  root: CapturedRoot,
  entries: readonly TreeEntry[],
): Promise<CapturedRoot> {
  return repository.withScratch(async (scratch) => {
    const index = join(scratch, "index");
    const input = entries.map(({ mode, blob, path }) => `${mode} ${blob}\t${path}\0`).join("");
    await repository.git(["read-tree", root.tree], { index });
    const written = await repository.git(["update-index", "-z", "--index-info"], {
      index,
      input,
      next: ["write-tree"],
    });
    const added = new Set(entries.map(({ path }) => path));
    return { ...root, tree: written.slice(1).trim(), leftOut: root.leftOut.filter((path) => !added.has(path)) };
  });
}
