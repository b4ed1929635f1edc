import { existsSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { below, entriesOf, pathWithin, type ReadFolder } from "../../core/tree.ts";
import type { SyncConfig } from "../../project/config.ts";
import { vesselHome } from "../../store/paths.ts";
import { linesOf } from "./lines.ts";
import { ancestorsOf, compileRule, type Rule, verdictOf } from "./match.ts";
import { repositoryIgnores } from "./repository.ts";
import { escapeGlob, patternsFor, patternsFromAbove } from "./translate.ts";

export type IgnoreSettings = Pick<SyncConfig, "local" | "ignore" | "gitignore" | "ignoreVcs"> & {
  /** A finished list, such as a snapshot's, to use in place of the settings. */
  patterns?: string[];
};

/** The file by which vessel knows a synced folder again. */
export const DISK_MARKER = ".vessel-disk";

const ENV_FILES = ["!.env", "!.env.*"];

/** What no `!pattern` can bring back. */
function fixedPatterns({ local, ignoreVcs }: IgnoreSettings): string[] {
  const home = existsSync(vesselHome()) && pathWithin(local, realpathSync(vesselHome()));
  return [
    // A `.git` file, of a worktree or submodule, names a path that exists on one side only.
    ...(ignoreVcs ? [".git", ".svn/", ".hg/", ".bzr/", "_darcs/"] : [".git", "!.git/", "/**/.git/**/*.lock"]),
    DISK_MARKER,
    ".mutagen-temporary-*",
    "/.mutagen/",
    "/.mutagen-dev/",
    "/lost+found/",
    ...(home ? [`/${escapeGlob(home)}/`] : []),
  ];
}

class PatternList {
  readonly patterns: string[] = [];
  readonly rules: Rule[] = [];

  add(...patterns: string[]): void {
    this.patterns.push(...patterns);
    this.rules.push(...patterns.map(compileRule));
  }

  /** Mutagen never looks inside an ignored folder, so each one above `path` is opened with its other contents shut. */
  openWayTo(path: string): void {
    for (const folder of ancestorsOf(path)) {
      if (verdictOf(this.rules, folder, true)) this.add(`!/${escapeGlob(folder)}/`, `/${escapeGlob(folder)}/*`);
    }
  }
}

/** The literal folders that a `!/a/b/*.txt` pattern begins with, and then one more name. */
function literalStart(pattern: string): string {
  const segments = pattern.slice(2).replace(/\/$/, "").split("/");
  const firstGlob = segments.findIndex((segment) => /[*?[\\]/.test(segment));
  return segments.slice(0, firstGlob === -1 ? undefined : firstGlob + 1).join("/");
}

function addNestedGitignores(
  list: PatternList,
  root: string,
  overrides: readonly Rule[],
  read: ReadFolder,
  folder = "",
): void {
  const entries = read(`${root}/${folder}`);
  if (entries.some((entry) => entry.name === ".gitignore" && entry.isFile())) {
    list.add(...patternsFor(linesOf(join(root, folder, ".gitignore")), folder));
  }
  const folders = entries.filter((entry) => entry.isDirectory() && entry.name !== ".git").map(({ name }) => name);
  for (const name of folders.sort()) {
    const path = below(folder, name);
    const ignored = verdictOf(overrides, path, true) ?? verdictOf(list.rules, path, true);
    if (!ignored) addNestedGitignores(list, root, overrides, read, path);
  }
}

/** The one ignore list of a sync, in Mutagen's syntax: git's view of the folder, then the user's, then vessel's own. */
export async function ignorePatterns(settings: IgnoreSettings, read: ReadFolder = entriesOf): Promise<string[]> {
  if (settings.patterns) return settings.patterns;
  const own = patternsFor(settings.ignore.map((line) => line.replace(/^(!?)\.\//, "$1/")));
  const fixed = fixedPatterns(settings);
  const list = new PatternList();
  if (settings.gitignore) {
    const repository = await repositoryIgnores(settings.local);
    for (const { path, pathDown } of repository.files) list.add(...patternsFromAbove(linesOf(path), pathDown));
    addNestedGitignores(list, settings.local, [...own, ...fixed].map(compileRule), read);
    // Apps need their .env files, but a folder of that name is a Python environment.
    const envFolderIgnored = verdictOf(list.rules, ".env", true);
    if (list.patterns.length > 0) list.add(...ENV_FILES, ...(envFolderIgnored ? [".env/"] : []));
    for (const path of await repository.tracked) {
      list.openWayTo(path);
      list.add(`!/${escapeGlob(path)}`);
    }
  }
  for (const pattern of own) {
    if (pattern.startsWith("!/")) list.openWayTo(literalStart(pattern));
    list.add(pattern);
  }
  return [...list.patterns, ...fixed];
}
