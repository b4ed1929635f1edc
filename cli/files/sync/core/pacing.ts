// When a sync's next piece of work is due, if nobody is waiting for it.
import { hasDeletions, sizeOf } from "./changes.ts";
import type { Pace, Situation, State } from "./state.ts";

const SAVE_MS = 2;
/** An editor that empties a file or moves it away has written it again by then. */
export const HALF_SAVED_MS = 30;
const FEW_QUIET_MS = 4;
const BURST_QUIET_MS = 200;
const BURST_PATHS = 8;
const LONGEST_BURST_WAIT_MS = 3000;
const CLEARING_QUIET_MS = 1000;
const RETRY_MS = [300, 2000, 10_000];
const MOST_UNRECORDED_WRITES = 2000;

export function afterPass(pace: Pace, tookMs: number, now: number): Pace {
  const streak = now - tookMs - pace.lastPassEnd < 1000 ? pace.streak + 1 : 0;
  return { ...pace, streak, lastPassMs: tookMs, lastPassEnd: now, failures: 0 };
}

/** The machine's watcher has already waited for its own saves. */
export function lookDue({ pace, pending }: State, { now }: Situation): number {
  return Math.max(pace.notBefore, pending.machine.size > 0 ? now : (pace.firstChangeAt ?? now) + SAVE_MS);
}

/** A few changes go at once. A burst is waited out, and a program on the machine that never stops writing is rationed. */
export function passDue({ pace, pending }: State, { isMirror }: Situation): number {
  const isBurst = sizeOf(pending) > BURST_PATHS;
  // A mirror that is being removed has to be seen whole, however long that takes.
  if (isMirror && isBurst && hasDeletions(pending.laptop)) return pace.lastChangeAt + CLEARING_QUIET_MS;
  const isSave = pending.laptop.size > 0 && pace.firstChangeAt !== undefined;
  if (pace.failures > 0 && !isSave)
    return pace.lastPassEnd + (RETRY_MS[Math.min(pace.failures, RETRY_MS.length) - 1] as number);
  const rested = !isSave && pace.streak > 3 ? pace.lastPassEnd + 2 * pace.lastPassMs : 0;
  const [quiet, longest] = isBurst ? [BURST_QUIET_MS, LONGEST_BURST_WAIT_MS] : [FEW_QUIET_MS, BURST_QUIET_MS];
  return Math.max(rested, Math.min(pace.lastChangeAt + quiet, (pace.firstChangeAt ?? 0) + longest));
}

/** Polling gets a tenth of the time where it is the only way to see changes, and far less where it is the net. */
export function pollInterval(lastPassMs: number, polling: boolean): number {
  return polling
    ? Math.min(60_000, Math.max(1000, 10 * lastPassMs))
    : Math.min(30 * 60_000, Math.max(60_000, 400 * lastPassMs));
}

/** Saves wait while a pass runs, so the one that records direct writes waits for a lull. */
export function pollDue({ pace, unrecordedWrites }: State, { now, polling, pollMs }: Situation): number {
  if (polling) return pace.lastPassEnd + (pollMs ?? pollInterval(pace.lastPassMs, true));
  if (unrecordedWrites >= MOST_UNRECORDED_WRITES) return now;
  if (unrecordedWrites > 0) return pace.lastChangeAt + Math.min(60_000, Math.max(10_000, 20 * pace.lastPassMs));
  return pace.lastPassEnd + pollInterval(pace.lastPassMs, false);
}
