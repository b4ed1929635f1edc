// What git ignores and tracks in a folder, through every repository inside it.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { below, type ReadFolder } from "../../core/system/tree.ts";
import { linesOf } from "./lines.ts";
import { ancestorsOf, createMatcher, isExcluded } from "./match.ts";
import { PatternList } from "./pattern-list.ts";
import { type RepositoryFacts, repositoryFacts } from "./repository.ts";
import type { Sources } from "./sources.ts";
import { EXACT, patternsFor, type Spelling } from "./translate.ts";

/** The files of one repository, by their paths from the synced folder. */
export interface Tracked {
  paths: string[];
  spelling: Spelling;
}

export interface GitView {
  /** They may match tracked files too. */
  patterns: string[];
  tracked: Tracked[];
}

/** Never enters a folder that is ignored, by git or by `overrides`, except on the way to a submodule. */
export async function gitView(
  root: string,
  overrides: readonly string[],
  read: ReadFolder,
  sources: Sources,
): Promise<GitView> {
  const list = new PatternList(overrides);
  const tracked: Tracked[] = [];

  /** Adds the .gitignore files from `folder` down, and gives the folders where other repositories begin. */
  const descend = (folder: string, spelling: Spelling, start = folder): string[] => {
    const entries = read(`${root}/${folder}`);
    if (folder !== start && entries.some(({ name }) => name === ".git")) return [folder];
    if (entries.some((entry) => entry.name === ".gitignore" && entry.isFile())) {
      const file = join(root, folder, ".gitignore");
      sources.note(file);
      list.add(patternsFor(linesOf(file), { folder, spelling }));
      if (!list.ignores(below(folder, ".gitignore"), false)) sources.forget(file);
    }
    return entries
      .filter((entry) => entry.isDirectory() && entry.name !== ".git")
      .map(({ name }) => below(folder, name))
      .sort()
      .flatMap((path) => (list.ignores(path, true) ? [] : descend(path, spelling, start)));
  };

  const enter = async (folder: string, facts: RepositoryFacts | undefined, outer?: Spelling): Promise<void> => {
    const spelling = facts?.spelling ?? outer ?? EXACT;
    // Git's rules end where another repository begins.
    if (facts && outer) list.addFor(folder, outer, (pattern) => `!${pattern}/**/*`);
    for (const { path, pathDown } of facts?.files ?? []) {
      sources.note(path);
      list.add(patternsFor(linesOf(path), { folder, pathDown, spelling }));
    }
    if (facts) tracked.push({ paths: facts.tracked.map((path) => below(folder, path)), spelling });
    const inner = new Set(descend(folder, spelling));
    for (const path of facts?.submodules.map((each) => below(folder, each)) ?? []) {
      const isShut = [...ancestorsOf(path), path].some((step) => list.ignores(step, true));
      if (!isShut || isExcluded(createMatcher(overrides), path, true)) continue;
      list.openWayTo(path, spelling);
      list.addFor(path, spelling, (pattern) => `!${pattern}/`);
      inner.add(path);
    }
    for (const path of inner) {
      const absolute = join(root, path);
      const own = existsSync(join(absolute, ".git")) ? await repositoryFacts(absolute, sources) : undefined;
      await enter(path, own?.isTop ? own : undefined, facts || outer ? spelling : undefined);
    }
  };

  await enter("", await repositoryFacts(root, sources));
  return { patterns: list.patterns, tracked };
}
