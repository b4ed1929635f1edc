// In `two-way-resolved` the laptop wins a conflict. The machine's version is copied to kept/, and Mutagen is then told
// that the copy is what both sides last agreed on. So it replaces the machine's file only while that is what was kept.
import { rmSync } from "node:fs";
import { silent } from "../../../core/events.ts";
import { dropIfEmpty, newKeptFolder } from "../../../store/kept.ts";
import { ancestorsOf } from "../../ignores/match.ts";
import type { Tree } from "../../mutagen/archive.ts";
import { FOLDER } from "../../watch/fingerprint.ts";
import type { SyncOwner } from "../context.ts";
import { compareSides } from "../inventory.ts";
import type { Pair } from "../pair/pair.ts";
import { describeKept } from "../pair/set-aside.ts";
import { resolveConflict } from "../resolve.ts";
import { Side } from "../side.ts";
import { copyEntries } from "../transfer.ts";
import { differsOnDisk, sameTrees, treeOnDisk } from "../trees.ts";

const MOST_NAMED = 5;

export function isUnsent({ laptop, ignored, session }: Pair, path: string): boolean {
  return differsOnDisk(laptop.root, path, ignored, session.archive.tree(path));
}

/** Mutagen names only ten conflicts. The rest are among the paths at which both sides have something, and differ. */
export async function hiddenConflicts(pair: Pair): Promise<string[]> {
  const differences = await compareSides(pair.laptop, pair.machine, pair.ignored, silent);
  const paths = new Set(differences.filter(({ local, remote }) => local && remote).map(({ path }) => path));
  return [...paths].filter((path) => !ancestorsOf(path).some((folder) => paths.has(folder)) && isUnsent(pair, path));
}

/**
 * Gives the amendments that let the laptop win at `paths`. Those that are `restless` have been tried before, and the
 * machine changed them again, so they are replaced at once.
 */
export async function overrule(
  pair: Pair,
  paths: readonly string[],
  restless: ReadonlySet<string>,
  { environment, report }: SyncOwner,
): Promise<Tree> {
  const kept = newKeptFolder(environment.name);
  const amendments: Tree = new Map();
  const losers: string[] = [];
  await copyEntries(
    pair.machine,
    Side.laptop(kept),
    paths.filter((path) => !restless.has(path)),
  );
  for (const path of paths) {
    if (restless.has(path)) await resolveConflict(pair, path, "local", kept);
    const theirs = treeOnDisk(kept, path, pair.ignored);
    // A file that was only saved here since the pass is no conflict.
    if (sameTrees(theirs, pair.session.archive.tree(path))) {
      rmSync(`${kept}/${path}`, { recursive: true, force: true });
      continue;
    }
    losers.push(...[...theirs].filter(([, entry]) => entry !== FOLDER).map(([name]) => name));
    if (!restless.has(path)) for (const [name, entry] of theirs) amendments.set(name, entry);
  }
  const names = `${losers.slice(0, MOST_NAMED).join(", ")}${losers.length > MOST_NAMED ? ", …" : ""}`;
  if (losers.length > 0)
    report(
      "warning",
      `Both sides changed ${names}, and the laptop wins.\n${describeKept(losers.length, pair.machine, kept)}`,
      { lasting: true },
    );
  dropIfEmpty(kept);
  return amendments;
}
