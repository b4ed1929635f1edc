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
const ATTEMPTS = 4;
// A file system's clock runs a little behind.
const CLOCK_SLACK_MS = 50;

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
  const leftOut = [...files].filter((path) => !canStore(join(root.folder, path), options.maxFileBytes));
  for (const path of leftOut) files.delete(path);

  const update = (paths: string[], args: string[], next?: string[]): Promise<string> =>
    repository.git([...args, "-z", "--stdin"], { ...inTree, input: paths.map((path) => `${path}\0`).join(""), next });
  if (gone.length + leftOut.length > 0) await update([...gone, ...leftOut], ["update-index", "--force-remove"]);
  // Counting every file as big streams them all into one pack, which is several times quicker than a file for each.
  const packing = files.size > PACK_ABOVE_FILES ? ["-c", "core.bigFileThreshold=1"] : [];
  const readFrom = Math.floor((Date.now() - CLOCK_SLACK_MS) / 1000) * 1000;
  const written = await update(
    [...files],
    [...packing, "update-index", "--add", "--remove", "--replace"],
    ["write-tree"],
  );
  const tree = written.slice(1).trim();
  // A rewrite with the old size and time shows only in the ctime, which git compares by whole seconds. So the index
  // forgets what it read in the very second of a change.
  const doubtful = [...files].filter((path) => (statOf(join(root.folder, path))?.ctimeMs ?? 0) >= readFrom);
  if (doubtful.length > 0) await update(doubtful, ["update-index", "--force-remove"]);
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
