// What of a folder belongs in a snapshot.
import { accessSync, constants, lstatSync } from "node:fs";
import { join } from "node:path";
import { below, type ReadFolder, sharedReading, statOf } from "../../core/system/tree.ts";
import { ancestorsOf, createMatcher } from "../ignores/match.ts";
import type { DiskNames } from "./disk-names.ts";

/** A synced folder on the laptop. */
export interface Root {
  name: string;
  folder: string;
  /** Its ignore list. If making that takes a walk, `read` spares the capture a second one. */
  patterns(read: ReadFolder): Promise<string[]>;
}

interface Listing {
  patterns: string[];
  files: Set<string>;
  emptyFolders: string[];
  /** Entries that are not ignored, and whose contents cannot be listed or stored. */
  unlisted: string[];
}

export async function listRoot(root: Root): Promise<Listing> {
  const { first, second } = sharedReading();
  const listing: Listing = { patterns: await root.patterns(first), files: new Set(), emptyFolders: [], unlisted: [] };
  const ignored = createMatcher(listing.patterns);
  const list = (folder: string): void => {
    let holdsSomething = false;
    for (const entry of second(`${root.folder}/${folder}`)) {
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
    if (canStore(`${root.folder}/${folder}`)) listing.emptyFolders.push(folder);
    else listing.unlisted.push(folder);
  };
  list("");
  return listing;
}

/** The file or link at `path`, or the one that stands where a folder above it should, as the disk spells it. */
export function occupantOf(root: string, path: string, names: DiskNames): string | undefined {
  for (const step of [...ancestorsOf(path), path]) {
    const stats = statOf(join(root, step));
    if (!stats) return undefined;
    if (!stats.isDirectory()) return stats.isFile() || stats.isSymbolicLink() ? names.of(step) : undefined;
  }
  return undefined;
}

export function canStore(file: string, maxBytes = Number.POSITIVE_INFINITY): boolean {
  try {
    const stats = lstatSync(file);
    if (!stats.isSymbolicLink()) accessSync(file, constants.R_OK);
    return stats.size <= maxBytes;
  } catch {
    return false;
  }
}
