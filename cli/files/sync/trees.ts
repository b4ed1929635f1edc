// Files on the laptop, in the terms of Mutagen's archive.
import { createHash } from "node:crypto";
import { closeSync, openSync, readlinkSync, readSync } from "node:fs";
import { below, entriesOf, statOf } from "../../core/tree.ts";
import type { Matcher } from "../ignores/match.ts";
import type { Tree } from "../mutagen/archive.ts";
import { FOLDER, matches, UNKNOWN } from "../watch/fingerprint.ts";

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

/** The entry at `path` with all below it that is not ignored. */
export function treeOnDisk(root: string, path: string, ignored: Matcher = () => false, tree: Tree = new Map()): Tree {
  const file = `${root}/${path}`;
  const stats = statOf(file);
  if (!stats || ignored(path, stats.isDirectory())) return tree;
  try {
    if (stats.isSymbolicLink()) tree.set(path, `link ${readlinkSync(file)}`);
    if (stats.isFile()) tree.set(path, `${stats.mode & 0o111 ? "executable" : "file"} ${hashOf(file)}`);
  } catch {
    tree.set(path, UNKNOWN);
  }
  if (!stats.isDirectory()) return tree;
  tree.set(path, FOLDER);
  for (const { name } of entriesOf(file)) treeOnDisk(root, below(path, name), ignored, tree);
  return tree;
}

export function sameTrees(one: Tree, other: Tree): boolean {
  return one.size === other.size && [...one].every(([path, entry]) => matches(entry, other.get(path) ?? UNKNOWN));
}
