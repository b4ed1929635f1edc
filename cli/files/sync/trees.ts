// Files on the laptop, in the terms of Mutagen's archive.
import { createHash } from "node:crypto";
import { closeSync, openSync, readlinkSync, readSync, type Stats } from "node:fs";
import { below, entriesOf, statOf } from "../../core/system/tree.ts";
import type { Matcher } from "../ignores/match.ts";
import type { Tree } from "../mutagen/archive.ts";
import { type Fingerprint, FOLDER, matches, UNKNOWN } from "../watch/fingerprint.ts";

function hashOf(file: string): string {
  const [hash, chunk, descriptor] = [createHash("sha1"), Buffer.allocUnsafe(1 << 16), openSync(file, "r")];
  try {
    for (let size = readSync(descriptor, chunk); size > 0; size = readSync(descriptor, chunk))
      hash.update(chunk.subarray(0, size));
    return hash.digest("hex");
  } finally {
    closeSync(descriptor);
  }
}

function fingerprintOf(file: string, stats: Stats): Fingerprint {
  try {
    if (stats.isDirectory()) return FOLDER;
    if (stats.isSymbolicLink()) return `link ${readlinkSync(file)}`;
    return `${stats.mode & 0o111 ? "executable" : "file"} ${hashOf(file)}`;
  } catch {
    return UNKNOWN;
  }
}

/** The entry at `path` and all below it that is synced, each with a way to read it. */
function* entriesAt(root: string, path: string, ignored: Matcher): Generator<[string, () => Fingerprint]> {
  const file = `${root}/${path}`;
  const stats = statOf(file);
  if (!(stats?.isFile() || stats?.isDirectory() || stats?.isSymbolicLink()) || ignored(path, stats.isDirectory()))
    return;
  yield [path, () => fingerprintOf(file, stats)];
  if (stats.isDirectory()) for (const { name } of entriesOf(file)) yield* entriesAt(root, below(path, name), ignored);
}

export function treeOnDisk(root: string, path: string, ignored: Matcher = () => false): Tree {
  return new Map([...entriesAt(root, path, ignored)].map(([name, read]) => [name, read()]));
}

/** Reads no more than it takes to find a difference. */
export function differsOnDisk(root: string, path: string, ignored: Matcher, tree: Tree): boolean {
  let same = 0;
  for (const [name, read] of entriesAt(root, path, ignored)) {
    const expected = tree.get(name);
    if (!expected || !matches(read(), expected)) return true;
    same++;
  }
  return same !== tree.size;
}

export function sameTrees(one: Tree, other: Tree): boolean {
  return one.size === other.size && [...one].every(([path, entry]) => matches(entry, other.get(path) ?? UNKNOWN));
}
