import { chmodSync, mkdirSync, renameSync, rmdirSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { entriesOf, leadsInside, removeEntry, statOf, staysInside } from "../../../core/system/tree.ts";
import { ancestorsOf, createMatcher, isExcluded } from "../../ignores/match.ts";
import type { CapturedRoot } from "../capture.ts";
import { diffTrees } from "../diff.ts";
import { DiskNames } from "../disk-names.ts";
import { leftOutBy } from "../format.ts";
import type { Repository } from "../repository.ts";

/** What restoring one folder comes to. */
export interface Restoration {
  folder: string;
  tree: string;
  write: string[];
  remove: string[];
  /** The folders on the way to what is written, outermost first, which are to be spelled as the snapshot has them. */
  respell: string[];
  makeFolders: string[];
  removeFolders: string[];
  /** All that the snapshot has, since removing files must not take these with it. */
  emptyFolders: string[];
}

export interface Selection {
  /** Relative to the folder, where the empty path is all of it. */
  paths: string[];
  /** Bring back what is gone, and change nothing that is there. */
  onlyMissing: boolean;
}

export function isAtOrBelow(path: string, chosen: string): boolean {
  return chosen === "" || path === chosen || path.startsWith(`${chosen}/`);
}

export async function planRestoration(
  repository: Repository,
  folder: string,
  present: CapturedRoot,
  wanted: CapturedRoot,
  { paths, onlyMissing }: Selection,
): Promise<Restoration> {
  const chosen = (path: string): boolean => staysInside(path) && paths.some((each) => isAtOrBelow(path, each));
  const changes = (await diffTrees(repository, present.tree, wanted.tree)).filter(({ path }) => chosen(path));
  // A file that the snapshot passed over is not one that it says should go.
  const ignored = createMatcher(wanted.patterns);
  const leftOut = leftOutBy(wanted);
  const removable = (path: string, isFolder: boolean): boolean =>
    !onlyMissing && !leftOut(path) && !isExcluded(ignored, path, isFolder);
  const unreadable = leftOutBy(present);
  const isFree = (path: string): boolean =>
    !statOf(join(folder, path)) &&
    ancestorsOf(path).every((above) => statOf(join(folder, above))?.isDirectory() ?? true);
  const wantedFolders = new Set(wanted.emptyFolders);
  const write = changes
    .filter(({ path, change }) => change !== "deleted" && !unreadable(path) && (!onlyMissing || isFree(path)))
    .map(({ path }) => path);
  return {
    folder,
    tree: wanted.tree,
    emptyFolders: wanted.emptyFolders,
    write,
    respell: onlyMissing ? [] : [...new Set(write.flatMap(ancestorsOf))].filter(chosen),
    remove: changes
      .filter(({ path, change }) => change === "deleted" && removable(path, false))
      .map(({ path }) => path),
    // Also those that seem to be there, as they may be one with a folder that is removed.
    makeFolders: wanted.emptyFolders.filter((path) => chosen(path) && (!onlyMissing || isFree(path))),
    removeFolders: present.emptyFolders.filter(
      (path) => chosen(path) && !wantedFolders.has(path) && removable(path, true),
    ),
  };
}

/** Removes a folder and those above it, for as long as they are empty. */
function removeEmpty(root: string, folders: readonly string[]): void {
  try {
    for (const path of folders.toReversed()) rmdirSync(join(root, path));
  } catch {
    // This one holds something, so all above it do.
  }
}

/** Where the disk takes two spellings for one name, a folder that was renamed so would keep its new one. */
function respellFolders({ folder, respell }: Restoration): void {
  const names = new DiskNames(folder);
  for (const path of respell) {
    const [from, to] = [join(folder, dirname(path), basename(names.of(path) ?? path)), join(folder, path)];
    if (from !== to && statOf(from)?.isDirectory() && leadsInside(folder, from)) renameSync(from, to);
  }
}

/** A snapshot from another computer may hold two files that are one on this disk. */
async function twinsAmong(repository: Repository, { folder, tree, write }: Restoration): Promise<string[]> {
  const names = new DiskNames(folder);
  const held = write.length > 0 ? await repository.filesIn(tree) : [];
  const seen = new Map<string, string>();
  return held.flatMap((path) => {
    const onDisk = names.of(path);
    const twin = onDisk && seen.get(onDisk);
    if (onDisk) seen.set(onDisk, path);
    return twin ? `${twin} and ${path}` : [];
  });
}

export interface Shortfall {
  /** What could not be written, since a folder of ignored files stands there. */
  blocked: string[];
  /** Pairs of files of which the disk can hold only one. */
  twins: string[];
}

export async function applyRestoration(repository: Repository, plan: Restoration): Promise<Shortfall> {
  const { folder, tree } = plan;
  mkdirSync(folder, { recursive: true });
  for (const path of plan.remove) removeEntry(join(folder, path));
  respellFolders(plan);
  const blocked: string[] = [];
  const modes = new Map<string, number>();
  const writable = (path: string): boolean => {
    const stats = statOf(join(folder, path));
    if (stats?.isFile()) modes.set(path, stats.mode);
    // Git would clear such a folder away with all that is in it.
    const inTheWay = stats?.isDirectory() === true && holdsFiles(join(folder, path));
    if (inTheWay) blocked.push(path);
    return !inTheWay;
  };
  const write = plan.write.filter(writable);
  await repository.withScratch(async (scratch) => {
    const options = { workTree: folder, index: join(scratch, "index") };
    await repository.git(["read-tree", tree], options);
    await repository.git(["checkout-index", "--force", "-z", "--stdin"], {
      ...options,
      input: write.map((path) => `${path}\0`).join(""),
    });
  });
  // Git knows only the executable bit, and a private file should stay private.
  for (const [path, before] of modes) {
    const now = statOf(join(folder, path));
    if (now?.isFile() && (before & 0o077) === 0) chmodSync(join(folder, path), now.mode & 0o700);
  }
  for (const path of plan.remove) removeEmpty(folder, ancestorsOf(path));
  for (const path of plan.removeFolders) removeEmpty(folder, [...ancestorsOf(path), path]);
  const emptied = new Set([...plan.remove, ...plan.removeFolders].flatMap(ancestorsOf));
  for (const path of [...plan.makeFolders, ...plan.emptyFolders.filter((each) => emptied.has(each))]) {
    try {
      if (leadsInside(folder, join(folder, path))) mkdirSync(join(folder, path), { recursive: true });
    } catch {
      blocked.push(path);
    }
  }
  return { blocked, twins: await twinsAmong(repository, plan) };
}

function holdsFiles(folder: string): boolean {
  return entriesOf(folder).some((entry) => !entry.isDirectory() || holdsFiles(join(folder, entry.name)));
}
