import { existsSync, linkSync, mkdirSync, renameSync } from "node:fs";
import { dirname, join } from "node:path";
import { statOf } from "../../core/system/tree.ts";
import { privateFolder } from "../../store/paths.ts";
import { DiskNames } from "./disk-names.ts";
import { canStore, listRoot, occupantOf, type Root } from "./listing.ts";
import type { Repository } from "./repository.ts";

/** What a git tree cannot say of a folder. */
export interface RootDetails {
  patterns: string[];
  emptyFolders: string[];
  /** What was there and is not in the snapshot: too large, unreadable, or of a name that git cannot hold. */
  leftOut: string[];
}

export interface CapturedRoot extends RootDetails {
  name: string;
  tree: string;
}

export interface CaptureOptions {
  maxFileBytes?: number;
  /** Ignored files to take as well, by the root's name. */
  also?: Record<string, string[]>;
}

const PACK_ABOVE_FILES = 500;
// For each file, git goes through all that it has put in the pack so far, and lists all other packs. So neither may be
// allowed to grow with the project.
const FILES_IN_A_PACK = 12_500;
const MOST_PACKS = 25;
const ATTEMPTS = 4;
// A file system's clock runs a little behind.
const CLOCK_SLACK_MS = 50;

/** Brings the index up to date with these paths, and writes its tree. */
async function store(
  repository: Repository,
  inTree: { workTree: string; index: string },
  changed: string[],
  gone: string[],
  maxFileBytes: number | undefined,
): Promise<{ tree: string; leftOut: string[] }> {
  const update = (paths: string[], args: string[], next?: string[]): Promise<string> =>
    repository.git([...args, "-z", "--stdin"], { ...inTree, input: paths.map((path) => `${path}\0`).join(""), next });
  const forget = (paths: string[]): Promise<string> | false =>
    paths.length > 0 && update(paths, ["update-index", "--force-remove"]);
  // Counting every file as big streams them all into one pack, which is several times quicker than a file for each.
  const packing = changed.length > PACK_ABOVE_FILES ? ["-c", "core.bigFileThreshold=1"] : [];
  const adding = [...packing, "update-index", "--add", "--remove", "--replace"];
  const inAPack = Math.max(FILES_IN_A_PACK, Math.ceil(changed.length / MOST_PACKS));
  const [leftOut, doubtful] = [new Set<string>(), new Set<string>()];
  await forget(gone);
  for (;;) {
    const batch = changed.splice(0, inAPack);
    const refused = batch.filter((path) => !canStore(`${inTree.workTree}/${path}`, maxFileBytes));
    for (const path of refused) leftOut.add(path);
    await forget(refused);
    const taken = batch.filter((path) => !leftOut.has(path));
    const readFrom = Math.floor((Date.now() - CLOCK_SLACK_MS) / 1000) * 1000;
    const written = await update(taken, adding, changed.length > 0 ? undefined : ["write-tree"]);
    // A rewrite with the old size and time shows only in the ctime, which git compares by whole seconds. So the index
    // forgets what it read in the very second of a change.
    for (const path of taken) if ((statOf(`${inTree.workTree}/${path}`)?.ctimeMs ?? 0) >= readFrom) doubtful.add(path);
    if (changed.length > 0) continue;
    await forget([...doubtful]);
    return { tree: written.slice(1).trim(), leftOut: [...leftOut] };
  }
}

async function writeTree(
  repository: Repository,
  root: Root,
  index: string,
  options: CaptureOptions,
): Promise<CapturedRoot> {
  const inTree = { workTree: root.folder, index };
  // Git's index knows which files are unchanged, so only the others are read. It compares while the folder is listed,
  // on one thread, since more would take the listing's core and not end the wait for it.
  const [{ patterns, files, emptyFolders, unlisted }, records] = await Promise.all([
    listRoot(root),
    repository.records(["-c", "core.preloadIndex=false", "diff-files", "-z", "--name-only"], {
      ...inTree,
      next: ["ls-files", "-z"],
    }),
  ]);
  const between = records.indexOf("");
  const [stale, indexed] = [new Set(records.slice(0, between)), records.slice(between + 1)];
  const names = new DiskNames(root.folder);
  for (const path of options.also?.[root.name] ?? []) {
    const occupant = files.has(path) ? undefined : occupantOf(root.folder, path, names);
    if (occupant) files.add(occupant);
  }
  // This leaves in `files` only what is new or has changed.
  const gone = indexed.filter((path) => !(stale.has(path) ? files.has(path) : files.delete(path)));
  const changed = [...files];
  files.clear();
  const { tree, leftOut } = await store(repository, inTree, changed, gone, options.maxFileBytes);
  return {
    name: root.name,
    tree,
    patterns,
    emptyFolders: emptyFolders.sort(),
    leftOut: [...leftOut, ...unlisted].sort(),
  };
}

/** Stores a folder's files as they are now. Only reads the folder, and never looks at its own repository. */
export function captureRoot(repository: Repository, root: Root, options: CaptureOptions = {}): Promise<CapturedRoot> {
  return repository.withScratch(async (scratch) => {
    const [shared, index] = [join(repository.folder, "indexes", root.name), join(scratch, "index")];
    privateFolder(dirname(shared));
    // Git replaces an index and never edits it, so a link is a private copy, and two saves at once need no lock.
    if (existsSync(shared)) linkSync(shared, index);
    const present = existsSync(root.folder) ? root : { ...root, folder: join(scratch, "nothing") };
    mkdirSync(present.folder, { recursive: true });
    for (let attempt = 1; ; attempt++) {
      try {
        const captured = await writeTree(repository, present, index, options);
        if (existsSync(index)) renameSync(index, shared);
        return captured;
      } catch (error) {
        // Git gives up on a file that changes while it reads it.
        if (attempt === ATTEMPTS) throw error;
      }
    }
  });
}
