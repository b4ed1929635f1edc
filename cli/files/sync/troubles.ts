import { messageOf, VesselError } from "../../core/errors.ts";
import { count, listing } from "../../core/format.ts";
import type { SyncState } from "../mutagen/state.ts";
import { type SyncSession, scanFailure } from "../mutagen/sync-session.ts";

export interface Trouble {
  sync?: string;
  path?: string;
  message: string;
}

/** What a pass left undone, in plain words. */
export interface Troubles {
  conflicts: Trouble[];
  problems: Trouble[];
  /** Those of both lists that leave the machine without something of the laptop's. */
  stale: Trouble[];
}

export const NO_TROUBLES: Troubles = { conflicts: [], problems: [], stale: [] };

type Conflict = SyncState["conflicts"][number];

function describeConflict({ root, alphaChanges, betaChanges }: Conflict): string {
  const sides = [
    ["laptop", "machine", alphaChanges],
    ["machine", "laptop", betaChanges],
  ] as const;
  for (const [side, other, changes] of sides) {
    const blocker = changes?.find((change) => change.new?.kind === "untracked");
    if (!blocker) continue;
    return `${root} was deleted or replaced on the ${other}, but on the ${side} it still holds ${blocker.path}, which is ignored.`;
  }
  return `${root} was changed on both sides.`;
}

function describeScanProblem(path: string, error: string, side: string): string {
  return /symbolic link/.test(error)
    ? `${path} on the ${side} is a link that leads outside the folder, or is absolute. Ignore it, or set \`symlinks: posix-raw\`.`
    : `${path} on the ${side} cannot be read (${error}). Mend it or ignore it.`;
}

export function troublesOf(sync: string, state: SyncState): Troubles {
  // Mutagen cuts each list to ten.
  const andMore = (hidden: number, noun: string): Trouble[] =>
    hidden > 0 ? [{ sync, message: `And ${count(hidden, `more ${noun}`)}.` }] : [];
  const unread = (side: string, { scanProblems, excludedScanProblems }: SyncState["alpha"]): Trouble[] => [
    ...scanProblems.map(({ path, error }) => ({ sync, path, message: describeScanProblem(path, error, side) })),
    ...andMore(excludedScanProblems, "problem"),
  ];
  const unwritten = (
    side: string,
    { transitionProblems, excludedTransitionProblems }: SyncState["alpha"],
  ): Trouble[] => [
    ...transitionProblems.map(({ path, error }) => ({
      sync,
      path,
      message: `${path} could not be written on the ${side} (${error}).`,
    })),
    ...andMore(excludedTransitionProblems, "problem"),
  ];
  const conflicts = [
    ...state.conflicts.map((conflict) => ({ sync, path: conflict.root, message: describeConflict(conflict) })),
    ...andMore(state.excludedConflicts, "conflict"),
  ];
  const notSent = [...unread("laptop", state.alpha), ...unwritten("machine", state.beta)];
  // A path that the machine cannot read hides the laptop's version of it too, unlike a stray link or name made over there.
  const notFetched = unread("machine", state.beta);
  const hiding = notFetched.filter(
    (_, index) => !/symbolic link|non-UTF-8/.test(state.beta.scanProblems[index]?.error ?? "symbolic link"),
  );
  return {
    conflicts,
    problems: [...notSent, ...notFetched, ...unwritten("laptop", state.alpha)],
    stale: [...conflicts, ...notSent, ...hiding],
  };
}

export function mergeTroubles(all: readonly Troubles[]): Troubles {
  return {
    conflicts: all.flatMap(({ conflicts }) => conflicts),
    problems: all.flatMap(({ problems }) => problems),
    stale: all.flatMap(({ stale }) => stale),
  };
}

export const RESOLVE_HINT = "Settle conflicts with `vessel sync resolve --all --keep local` (or `remote`).";

export function disagreement(listed: readonly Trouble[], { conflicts }: Troubles): VesselError {
  return new VesselError(
    listing(
      "The two sides do not agree:",
      listed.map(({ message }) => message),
    ),
    conflicts.length > 0 ? RESOLVE_HINT : "Then run `vessel sync flush`.",
  );
}

/** A failed flush says only that it failed. The session's state may know why. */
export async function explainFailure(error: unknown, session: SyncSession | undefined): Promise<unknown> {
  if (!session || !/mutagen sync flush/.test(messageOf(error))) return error;
  const state = await session.state().catch(() => undefined);
  if (state?.status.startsWith("halted")) {
    return new VesselError(
      "One side's whole folder was emptied, deleted or replaced, so the sync stopped before doing the same to the other.",
      "Run `vessel sync reset` to fill it again from the other side.",
    );
  }
  return state?.lastError ? scanFailure(state.lastError) : error;
}
