import { setTimeout as sleep } from "node:timers/promises";

/** All of the client's waiting goes through this, so that tests of a minute's patience need not take a minute. */
export const clock = {
  now: (): number => performance.now(),
  async sleep(ms: number, signal?: AbortSignal): Promise<void> {
    await sleep(ms, undefined, { signal }).catch(() => signal?.throwIfAborted());
  },
};

export interface Rate {
  everyMs: number;
  burst: number;
}

// Fly allows 1 a second for each action on each app or Machine, and 5 for Get Machine. The tenth more is for jitter.
export const ACTION_RATE: Rate = { everyMs: 1100, burst: 3 };
export const GET_MACHINE_RATE: Rate = { everyMs: 220, burst: 10 };

/** When each action's allowance is full again. One table serves the process, since a fleet creates many at once. */
const fullAt = new Map<string, number>();

export async function waitForTurn(action: string, { everyMs, burst }: Rate, signal?: AbortSignal): Promise<void> {
  const now = clock.now();
  const full = Math.max(now, fullAt.get(action) ?? now) + everyMs;
  fullAt.set(action, full);
  const wait = full - burst * everyMs - now;
  if (wait >= 1) await clock.sleep(wait, signal);
}

const lastDone = new Map<string, number>();

/** For a job that a caller in a loop would rather skip than queue for. */
export function isDue(job: string, everyMs: number): boolean {
  if (clock.now() - (lastDone.get(job) ?? Number.NEGATIVE_INFINITY) < everyMs) return false;
  lastDone.set(job, clock.now());
  return true;
}

/** Grows from about a quarter of a second to about four. */
export function backoffMs(attempt: number): number {
  return Math.min(4000, 250 * 2 ** attempt) * (0.75 + Math.random() / 2);
}

/** Like `Promise.all`, but a failure waits for the rest: nothing may still be in the making when cleaning up begins. */
export async function together<T extends readonly unknown[] | []>(
  work: T,
): Promise<{ -readonly [K in keyof T]: Awaited<T[K]> }> {
  await Promise.allSettled(work);
  return Promise.all(work);
}
