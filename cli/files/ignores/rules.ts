import { existsSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { entriesOf, pathWithin, type ReadFolder, statOf } from "../../core/system/tree.ts";
import type { SyncConfig } from "../../project/config.ts";
import { vesselHome } from "../../store/paths.ts";
import { gitView, type Tracked } from "./git-view.ts";
import { PatternList } from "./pattern-list.ts";
import { Sources } from "./sources.ts";
import { bringBack, letThrough } from "./tracked.ts";
import { EXACT, escapeGlob, patternsFor, patternsForFolder } from "./translate.ts";

export type IgnoreSettings = Pick<SyncConfig, "local" | "ignore" | "gitignore" | "ignoreVcs">;

/** The file by which vessel knows a synced folder again. */
export const DISK_MARKER = ".vessel-disk";

const OTHER_VCS_FOLDERS = [".svn", ".hg", ".bzr", "_darcs"];
const IN_OTHER_VCS_FOLDER = /\.(svn|hg|bzr)\/|_darcs\//;

const isException = (pattern: string): boolean => pattern[0] === "!";

/** What no `!pattern` can bring back. */
function fixedPatterns({ local }: IgnoreSettings): string[] {
  const home = existsSync(vesselHome()) && pathWithin(local, realpathSync(vesselHome()));
  return [
    DISK_MARKER,
    ".mutagen-temporary-*",
    "/.mutagen/",
    "/.mutagen-dev/",
    "/lost+found/",
    ...(home ? [`/${escapeGlob(home)}/`] : []),
  ];
}

/** Only a `!pattern` that spells out such a folder's name overrules `ignoreVcs`, so that `!*` brings none along. */
function vcsPatterns(ownLines: readonly string[], ignoreVcs: boolean): string[] {
  const own = [".git", ...(ignoreVcs ? OTHER_VCS_FOLDERS : [])].flatMap((name) =>
    patternsForFolder(ownLines, name, !ignoreVcs),
  );
  const overruled = !ignoreVcs || own.some(isException);
  return [
    // A `.git` file, of a worktree or submodule, names a path that exists on one side only.
    ".git",
    ...(ignoreVcs ? OTHER_VCS_FOLDERS.map((name) => `${name}/`) : ["!.git/"]),
    ...(overruled ? [...own, "/**/.git/**/*.lock"] : []),
  ];
}

/**
 * Apps need their .env files, but a folder of that name is a Python environment. No pattern can speak of files alone, so
 * after the exception all the rules are said again, of folders.
 */
function exceptEnvFiles(patterns: readonly string[]): string[] {
  if (patterns.length === 0) return [];
  const ofFolders = patterns.map((pattern) => pattern.replace(/\/?$/, "/"));
  return [...patterns.filter((pattern) => !pattern.endsWith("/")), "!.env", "!.env.*", ...ofFolders];
}

/** The literal folders that a `!/a/b/*.txt` pattern begins with, and then one more name. */
function literalStart(pattern: string): string {
  const segments = pattern.slice(2).replace(/\/$/, "").split("/");
  const firstGlob = segments.findIndex((segment) => /[*?[\\]/.test(segment));
  return segments.slice(0, firstGlob === -1 ? undefined : firstGlob + 1).join("/");
}

export interface Ignores {
  /** In Mutagen's syntax: git's view of the folder, then the user's, then vessel's own. */
  patterns: string[];
  tracked: Tracked[];
  /** The files that are synced only because git tracks them. */
  forced: string[];
  sources: Sources;
}

/**
 * The one ignore list of a sync, with what it was made from. `forcedBefore` is `forced` as of the last pass. Those of
 * them that a checkout has since removed stay in the list's reach, or else their deletion would never be carried.
 */
export async function readIgnores(
  settings: IgnoreSettings,
  read: ReadFolder = entriesOf,
  forcedBefore: readonly string[] = [],
): Promise<Ignores> {
  const { local, gitignore, ignoreVcs } = settings;
  const ownLines = settings.ignore.map((line) => line.replace(/^(!?)\.\//, "$1/"));
  const [own, vcs, fixed] = [patternsFor(ownLines), vcsPatterns(ownLines, ignoreVcs), fixedPatterns(settings)];
  const sources = new Sources();
  const git = gitignore
    ? await gitView(local, [...own, ...vcs, ...fixed], read, sources)
    : { patterns: [], tracked: [] };

  // A folder that the user brings back whole must not be shut again for the sake of one file in it.
  const gitsPart = new PatternList(own.filter(isException));
  gitsPart.add(exceptEnvFiles(git.patterns));
  const forced = bringBack(gitsPart, local, git.tracked);
  const removed = forcedBefore.filter((path) => !statOf(join(local, path)));
  bringBack(gitsPart, local, [{ paths: removed, spelling: EXACT }]);
  // Git's rules do not reach into its own folder, which would be of no use with parts left out.
  if (git.patterns.length > 0 && vcs.some(isException)) gitsPart.add(["!/**/.git/**/*"]);

  const list = new PatternList();
  list.add(gitsPart.patterns);
  for (const pattern of own) {
    if (pattern.startsWith("!/")) list.openWayTo(literalStart(pattern));
    list.add([pattern]);
  }
  // A `.svn` folder that git tracks is some test's sample.
  const samples = letThrough(list, git.tracked, IN_OTHER_VCS_FOLDER);
  list.add(vcs);
  bringBack(list, local, samples);
  return { patterns: [...list.patterns, ...fixed], tracked: git.tracked, forced, sources };
}

export async function ignorePatterns(settings: IgnoreSettings, read: ReadFolder = entriesOf): Promise<string[]> {
  return (await readIgnores(settings, read)).patterns;
}
