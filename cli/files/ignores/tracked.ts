// Brings back what git tracks. Each path is held against our own reading of the rules, so it does not matter where that
// differs from git's.
import { walk } from "../../core/system/tree.ts";
import type { Tracked } from "./git-view.ts";
import { ancestorsOf, type Matcher } from "./match.ts";
import type { PatternList } from "./pattern-list.ts";
import type { Spelling } from "./translate.ts";

// Mutagen tries every pattern on every entry in every pass, so a committed node_modules cannot have one for each file.
const MOST_NAMED = 500;

/** Gives a function that finds the outermost ignored entry on the way to a file, if there is one. */
function outermostIgnored(ignored: Matcher): (file: string) => string | undefined {
  const folders = new Map<string, string | undefined>([["", undefined]]);
  const find = (path: string, isFolder: boolean): string | undefined => {
    const parent = path.slice(0, Math.max(0, path.lastIndexOf("/")));
    if (!folders.has(parent)) folders.set(parent, find(parent, true));
    return folders.get(parent) ?? (ignored(path, isFolder) ? path : undefined);
  };
  return (file) => find(file, false);
}

function keyOf(path: string, { ignoreCase, precomposed }: Spelling): string {
  const composed = precomposed ? path.normalize("NFC") : path;
  return ignoreCase ? composed.toLowerCase() : composed;
}

/** Gives a test of whether a path on the disk is a tracked file, or a folder with one in it. */
export function holdsTracked(repositories: readonly Tracked[]): (path: string) => boolean {
  const tests = repositories.map(({ paths, spelling }) => {
    const known = new Set(paths.flatMap((path) => [...ancestorsOf(path), path]).map((path) => keyOf(path, spelling)));
    return (path: string) => known.has(keyOf(path, spelling));
  });
  return (path) => tests.some((test) => test(path));
}

/** Opens a whole folder, and shuts what is in it now and not tracked. */
function openAllBut(list: PatternList, root: string, folder: string, tracked: Tracked): void {
  const [{ spelling }, isKnown] = [tracked, holdsTracked([tracked])];
  list.addFor(folder, spelling, (pattern) => `!${pattern}/`);
  list.addFor(folder, spelling, (pattern) => `!${pattern}/**/*`);
  const untracked: string[] = [];
  walk(root, (path) => isKnown(path) || !untracked.push(path), folder);
  for (const path of untracked.sort()) list.addFor(path, spelling, (pattern) => pattern);
}

/** The tracked files that are `wanted` and that the list lets through. */
export function letThrough(list: PatternList, repositories: readonly Tracked[], wanted: RegExp): Tracked[] {
  return repositories.flatMap(({ paths, spelling }) => {
    const found = paths.filter((path) => wanted.test(path));
    if (found.length === 0) return [];
    const shutBy = outermostIgnored(list.matcher());
    return { paths: found.filter((path) => shutBy(path) === undefined), spelling };
  });
}

/** Makes exceptions for the tracked files that the list leaves out, and gives those that it names one by one. */
export function bringBack(list: PatternList, root: string, repositories: readonly Tracked[]): string[] {
  if (repositories.every(({ paths }) => paths.length === 0)) return [];
  const shutBy = outermostIgnored(list.matcher());
  const opened = new Set<string>();
  // The innermost come last, so that a submodule's exceptions hold whatever was shut around it.
  return repositories.flatMap(({ paths, spelling }) => {
    const groups = new Map<string, Set<string>>();
    for (const path of paths) {
      const entry = shutBy(path) ?? (spelling.precomposed ? shutBy(path.normalize("NFD")) : undefined);
      if (entry !== undefined) groups.set(entry, (groups.get(entry) ?? new Set<string>()).add(path));
    }
    const named: string[] = [];
    for (const [entry, files] of groups) {
      if (files.size > MOST_NAMED) openAllBut(list, root, entry, { paths: [...files], spelling });
      else named.push(...files);
    }
    for (const path of named) list.openWayTo(path, spelling, opened);
    for (const path of named) list.addFor(path, spelling, (pattern) => `!${pattern}`);
    return named;
  });
}
