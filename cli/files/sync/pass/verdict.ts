// Sorts what Mutagen left undone into what stops a command, what the user should know, and what does not matter.
import { count } from "../../../core/text/format.ts";
import { CHANGED_MEANWHILE, reasonOf } from "../../mutagen/failures.ts";
import type { SyncState } from "../../mutagen/state.ts";
import type { SideName } from "../core/changes.ts";
import type { Trouble, Troubles } from "../troubles.ts";

export type Conflict = SyncState["conflicts"][number];

/** What is known of the laptop's files. */
export interface Evidence {
  /** The paths that are known to have needed sending. */
  expected: readonly string[];
  /** The laptop has something else there than both sides last agreed on. */
  isUnsent(path: string): boolean;
  /** The laptop's file has grown since the pass before, which could not carry it either. */
  isGrowing(path: string): boolean;
}

// The locks, swap files and view settings that editors, file managers and file systems leave beside the user's files.
const LITTER =
  /(^|\/)(\.#[^/]*|#[^/]*#|\.[^/]+\.sw[a-p]|\.~lock\.[^/]*#|~\$[^/]*|[^/]*\.kate-swp|\.DS_Store|\._[^/]*|Thumbs\.db|desktop\.ini|\.directory|\.nfs[0-9a-f.]+|\.fuse_hidden\w+|\.goutputstream-\w+|\.Trash(es|-\d+)?|\.Spotlight-V100|\.fseventsd|\.TemporaryItems)(\/|$)/;

/** The entries on one side that Mutagen does not sync, and will not remove along with their folder. */
export function blockersOf({ alphaChanges, betaChanges }: Conflict, side: SideName): string[] {
  const changes = (side === "laptop" ? alphaChanges : betaChanges) ?? [];
  return changes.filter((change) => /^(untracked|problematic)$/.test(change.new?.kind ?? "")).map(({ path }) => path);
}

function describeConflict(conflict: Conflict): string {
  const { root } = conflict;
  for (const [side, other] of [
    ["laptop", "machine"],
    ["machine", "laptop"],
  ] as const) {
    const [blocker] = blockersOf(conflict, side);
    if (blocker === root) return `${root} cannot come from the ${other}: the ${side} has an ignored one of that name.`;
    if (blocker)
      return `${root} was deleted or replaced on the ${other}, but on the ${side} it still holds ${blocker}, which is ignored.`;
  }
  return `${root} was changed on both sides.`;
}

function describeUnread(path: string, error: string, side: SideName): string {
  return /symbolic link/.test(error)
    ? `${path} on the ${side} is a link that leads outside the folder, or is absolute. Ignore it, or set \`symlinks: posix-raw\`.`
    : `${path} on the ${side} cannot be read (${reasonOf(error)}). Mend it or ignore it.`;
}

export function troublesOf(sync: string, state: SyncState, { expected, isUnsent, isGrowing }: Evidence): Troubles {
  const troubles: Troubles = { conflicts: [], problems: [], stale: [], notes: [] };
  const add = (list: Trouble[], path: string | undefined, message: string, isStale: boolean): void => {
    if (path !== undefined && LITTER.test(path)) return;
    list.push({ sync, path, message });
    if (isStale) troubles.stale.push({ sync, path, message });
  };
  // Mutagen cuts each list to ten.
  const andMore = (list: Trouble[], hidden: number, noun: string, isStale: boolean): void => {
    if (hidden > 0) add(list, undefined, `And ${count(hidden, `more ${noun}`)}.`, isStale);
  };
  const problem = (path: string, error: string, source: SideName, message: string): void => {
    const isMoving = CHANGED_MEANWHILE.test(error) && (source === "machine" ? !isUnsent(path) : isGrowing(path));
    if (isMoving)
      add(troubles.notes, path, `${path} is being written on the ${source}. It is synced once it rests.`, false);
    // A name that is not UTF-8 cannot be looked up.
    else add(troubles.problems, path, message, /non-UTF-8/.test(error) ? source === "laptop" : isUnsent(path));
  };
  for (const conflict of state.conflicts)
    add(troubles.conflicts, conflict.root, describeConflict(conflict), isUnsent(conflict.root));
  andMore(troubles.conflicts, state.excludedConflicts, "conflict", true);
  for (const [side, other, { scanProblems, transitionProblems, ...hidden }] of [
    ["laptop", "machine", state.alpha],
    ["machine", "laptop", state.beta],
  ] as const) {
    for (const { path, error } of scanProblems) problem(path, error, side, describeUnread(path, error, side));
    andMore(troubles.problems, hidden.excludedScanProblems, "problem", side === "laptop");
    for (const { path, error } of transitionProblems)
      problem(path, error, other, `${path} could not be written on the ${side} (${reasonOf(error)}).`);
    andMore(troubles.problems, hidden.excludedTransitionProblems, "problem", side === "machine");
  }
  // One of the problems that Mutagen did not name may be at a path that the user has changed.
  const named = new Set([...troubles.conflicts, ...troubles.problems, ...troubles.notes].map(({ path }) => path));
  for (const path of state.beta.excludedScanProblems > 0 ? new Set(expected) : []) {
    if (path !== "" && !named.has(path) && isUnsent(path))
      add(troubles.problems, path, `${path} was not sent, as it cannot be read on the machine. Mend it there.`, true);
  }
  return troubles;
}

/** Every path at which the sides may differ though no event says so. The empty path stands for any. */
export function unsettledPaths({ conflicts, excludedConflicts, alpha, beta }: SyncState): string[] {
  const isCut = excludedConflicts + alpha.excludedTransitionProblems + beta.excludedTransitionProblems > 0;
  const problems = [alpha, beta].flatMap((side) => [...side.scanProblems, ...side.transitionProblems]);
  return [...conflicts.map(({ root }) => root), ...problems.map(({ path }) => path), ...(isCut ? [""] : [])];
}
