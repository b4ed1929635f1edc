import { staysInside } from "../../../core/system/tree.ts";
import type { Tree } from "../../mutagen/archive.ts";
import type { SyncState } from "../../mutagen/state.ts";
import type { SyncOwner } from "../context.ts";
import type { Pair } from "../pair/pair.ts";
import { clearLitter } from "./litter.ts";
import { hiddenConflicts, overrule } from "./overrule.ts";
import { blockersOf, type Conflict } from "./verdict.ts";

const MOST_TRIES = 2;

function allBlockersOf(conflict: Conflict): string[] {
  return [...blockersOf(conflict, "laptop"), ...blockersOf(conflict, "machine")];
}

/** The conflicts that one pass settles by itself. It remembers what it has tried, so that the pass ends. */
export class Conflicts {
  private readonly tries = new Map<string, number>();
  private readonly cleared = new Set<string>();

  constructor(
    private readonly pair: Pair,
    private readonly owner: SyncOwner,
  ) {}

  /** Gives what to tell Mutagen before another round, or nothing if no round is needed. Members have their own rule. */
  async settle({ conflicts, excludedConflicts }: SyncState): Promise<Tree | undefined> {
    const { pair, owner, tries, cleared } = this;
    if (owner.environment.kind === "member") return undefined;
    const named = conflicts.filter((conflict) => [conflict.root, ...allBlockersOf(conflict)].every(staysInside));
    const littered = named.filter((conflict) => allBlockersOf(conflict).some((path) => !cleared.has(path)));
    for (const path of littered.flatMap(allBlockersOf)) cleared.add(path);
    const hasCleared = await clearLitter(pair, littered, owner);

    const mayTry = (path: string): boolean => (tries.get(path) ?? 0) < MOST_TRIES;
    const roots = named.filter((conflict) => allBlockersOf(conflict).length === 0).map(({ root }) => root);
    if (pair.definition.config.mode !== "two-way-resolved" || !roots.some(mayTry))
      return hasCleared ? new Map() : undefined;
    const hidden = excludedConflicts > 0 ? await hiddenConflicts(pair) : [];
    const paths = [...new Set([...roots, ...hidden])].filter(mayTry);
    const amendments = await overrule(pair, paths, new Set(tries.keys()), owner);
    for (const path of paths) tries.set(path, (tries.get(path) ?? 0) + 1);
    return amendments;
  }
}
