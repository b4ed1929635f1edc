import { setTimeout as sleep } from "node:timers/promises";

/** Node fires a timer with any longer delay at once. */
export const LONGEST_TIMER_MS = 2 ** 31 - 1;

export interface PollOptions {
  timeoutMs: number;
  everyMs?: number;
  signal?: AbortSignal;
}

/** Repeats `probe` until it gives something truthy. Gives undefined when the time runs out. */
export async function poll<T>(
  probe: () => T | Promise<T>,
  { timeoutMs, everyMs = 25, signal }: PollOptions,
): Promise<Exclude<T, false | null> | undefined> {
  const deadline = performance.now() + timeoutMs;
  for (;;) {
    signal?.throwIfAborted();
    const result = await probe();
    if (result) return result as Exclude<T, false | null>;
    if (performance.now() >= deadline) return undefined;
    await sleep(everyMs);
  }
}

/** The result of `work`, or what `onTimeout` returns or throws. The work itself goes on. */
export async function within<T, U>(timeoutMs: number, work: Promise<T>, onTimeout: () => U): Promise<T | U> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<void>((resolve) => {
    timer = setTimeout(resolve, timeoutMs);
  }).then(onTimeout);
  try {
    return await Promise.race([work, late]);
  } finally {
    clearTimeout(timer);
  }
}

/** The result of `work`, unless the signal fires first. The work itself goes on. */
export function unlessAborted<T>(signal: AbortSignal, work: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason);
    if (signal.aborted) abort();
    signal.addEventListener("abort", abort, { once: true });
    work.then(resolve, reject).finally(() => signal.removeEventListener("abort", abort));
  });
}
