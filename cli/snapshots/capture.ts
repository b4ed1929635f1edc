import { accessSync, constants, existsSync, linkSync, lstatSync, mkdirSync, renameSync } from "node:fs";
import { dirname, join } from "node:path";
import { below, type ReadFolder, sharedReading } from "../core/tree.ts";
import { ancestorsOf, createMatcher } from "../ignores/match.ts";
import { privateFolder } from "../store/paths.ts";
import type { Repository } from "./repository.ts";

/** A synced folder on the laptop. */
export interface Root {
  name: string;
  folder: string;
  /** Its ignore list. If making that takes a walk, `read` spares the capture a second one. */
  patterns(read: ReadFolder): Promise<string[]>;
}

/** What a git tree cannot say of a folder. */
export interface RootDetails {
  patterns: string[];
  emptyFolders: string[];
  /** Files and folders that were there and are not in the snapshot: too large, unreadable, or of a name that it cannot hold. */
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

interface Listing {
  patterns: string[];
  files: Set<string>;
  emptyFolders: string[];
  unlisted: string[];
}

async function listRoot(root: Root): Promise<Listing> {
  const read = sharedReading();
  const listing: Listing = { patterns: await root.patterns(read), files: new Set(), emptyFolders: [], unlisted: [] };
  const ignored = createMatcher(listing.patterns);
  const list = (folder: string): void => {
    let holdsSomething = false;
    for (const entry of read(`${root.folder}/${folder}`)) {
      const path = below(folder, entry.name);
      const isFolder = entry.isDirectory();
      if (!(isFolder || entry.isFile() || entry.isSymbolicLink())) continue;
      // Git cannot store a repository's own folder, even where the sync carries it.
      if (entry.name === ".git" || ignored(path, isFolder)) continue;
      holdsSomething = true;
      if (/^\.git$/i.test(entry.name)) listing.unlisted.push(path);
      else if (isFolder) list(path);
      else listing.files.add(path);
    }
    if (holdsSomething || folder === "") return;
    (canStore(`${root.folder}/${folder}`, Number.POSITIVE_INFINITY) ? listing.emptyFolders : listing.unlisted).push(
      folder,
    );
  };
  list("");
  return listing;
}

/** The file or link at `path`, or the one that stands where a folder above it should. */
function occupantOf(root: string, path: string): string | undefined {
  for (const step of [...ancestorsOf(path), path]) {
    const stats = lstatSync(join(root, step), { throwIfNoEntry: false });
    if (!stats) return undefined;
    if (!stats.isDirectory()) return stats.isFile() || stats.isSymbolicLink() ? step : undefined;
  }
  return undefined;
}

function canStore(file: string, maxBytes: number): boolean {
  try {
    const stats = lstatSync(file);
    if (!stats.isSymbolicLink()) accessSync(file, constants.R_OK);
    return stats.size <= maxBytes;
  } catch {
    return false;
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
  for (const path of options.also?.[root.name] ?? []) {
    const occupant = files.has(path) ? undefined : occupantOf(root.folder, path);
    if (occupant) files.add(occupant);
  }
  // This leaves in `files` only what is new or has changed.
  const gone = indexed.filter((path) => !(stale.has(path) ? files.has(path) : files.delete(path)));
  const maxBytes = options.maxFileBytes ?? Number.POSITIVE_INFINITY;
  const leftOut = [...files].filter((path) => !canStore(join(root.folder, path), maxBytes));
  for (const path of leftOut) files.delete(path);

  const update = (paths: string[], args: string[], next?: string[]): Promise<string> =>
    repository.git([...args, "-z", "--stdin"], { ...inTree, input: paths.map((path) => `${path}\0`).join(""), next });
  if (gone.length + leftOut.length > 0) await update([...gone, ...leftOut], ["update-index", "--force-remove"]);
  // Counting every file as big streams them all into one pack, which is several times quicker than a file for each.
  const packing = files.size > PACK_ABOVE_FILES ? ["-c", "core.bigFileThreshold=1"] : [];
  const written = await update(
    [...files],
    [...packing, "update-index", "--add", "--remove", "--replace"],
    ["write-tree"],
  );
  const tree = written.slice(1).trim();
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
