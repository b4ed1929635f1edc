import {
  type Dirent,
  existsSync,
  lstatSync,
  readdirSync,
  realpathSync,
  type Stats,
  statSync,
  unlinkSync,
} from "node:fs";
import { basename, dirname, isAbsolute, join, relative, sep } from "node:path";

/** Joins relative paths, where the root is the empty string. */
export function below(folder: string, name: string): string {
  return folder === "" ? name : `${folder}/${name}`;
}

/** The way down from `folder` to `path`, or undefined if `path` lies outside. */
export function pathWithin(folder: string, path: string): string | undefined {
  const way = relative(folder, path);
  return way === ".." || way.startsWith(`..${sep}`) || isAbsolute(way) ? undefined : way;
}

/** Whether a relative path that came from elsewhere stays below the folder it is joined to. */
export function staysInside(path: string): boolean {
  return path.split("/").every((part) => part !== "" && part !== "." && part !== "..");
}

/** Follows the links in as much of an absolute path as exists. */
export function realPathOf(path: string): string {
  return existsSync(path) ? realpathSync.native(path) : join(realPathOf(dirname(path)), basename(path));
}

/** Whether `path` is still inside `folder` once links are followed. */
export function leadsInside(folder: string, path: string): boolean {
  return pathWithin(realPathOf(folder), realPathOf(path)) !== undefined;
}

/** A name that is not UTF-8 reaches us with replacement characters, and so no longer leads to its file. */
export function isMisnamed(path: string): boolean {
  return path.includes("\uFFFD");
}

/** The entry itself, even if it is a link. Undefined if it has gone or cannot be reached. */
export function statOf(path: string): Stats | undefined {
  try {
    return lstatSync(path);
  } catch {
    return undefined;
  }
}

/** Changes whenever the file does. */
export function stampOf(file: string): string {
  const stats = existsSync(file) ? statSync(file, { throwIfNoEntry: false }) : undefined;
  return `${stats?.ino} ${stats?.size} ${stats?.mtimeMs} ${stats?.ctimeMs}`;
}

export type Entry = Pick<Dirent, "name" | "isFile" | "isDirectory" | "isSymbolicLink">;

/** A folder that has gone or cannot be read has no entries; Mutagen reports the second kind. */
export function entriesOf(folder: string): Entry[] {
  try {
    return readdirSync(folder, { withFileTypes: true });
  } catch {
    return entriesOneByOne(folder);
  }
}

/**
 * Where a file system does not list kinds, as on many network disks, Node looks each entry up. It gives up on the whole
 * folder at one that has just gone, or whose name is not UTF-8.
 */
function entriesOneByOne(folder: string): Entry[] {
  try {
    return readdirSync(folder, "buffer").flatMap((name) => {
      const stats = lstatSync(Buffer.concat([Buffer.from(`${folder}/`), name]), { throwIfNoEntry: false });
      return stats ? Object.assign(stats, { name: name.toString() }) : [];
    });
  } catch {
    return [];
  }
}

export type ReadFolder = typeof entriesOf;

/** For two walks, one straight after the other: `second` is handed what `first` has read, and keeps nothing. */
export function sharedReading(): { first: ReadFolder; second: ReadFolder } {
  const kept = new Map<string, Entry[]>();
  const second: ReadFolder = (folder) => {
    const entries = kept.get(folder) ?? entriesOf(folder);
    kept.delete(folder);
    return entries;
  };
  const first: ReadFolder = (folder) => {
    const entries = second(folder);
    kept.set(folder, entries);
    return entries;
  };
  return { first, second };
}

/** Removes a file or a link, if there is one. On Node 23 and the early 24s `rmSync` looks through a link instead. */
export function removeEntry(path: string): void {
  if (statOf(path)) unlinkSync(path);
}

/** Visits every entry below `root`, a folder before its contents, and enters the folders for which `visit` is true. */
export function walk(root: string, visit: (path: string, entry: Entry) => boolean, from = ""): void {
  for (const entry of entriesOf(`${root}/${from}`)) {
    const path = below(from, entry.name);
    if (visit(path, entry) && entry.isDirectory()) walk(root, visit, path);
  }
}
