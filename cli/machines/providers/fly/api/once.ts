import { isUncertain } from "./errors.ts";
import { clock } from "./pacing.ts";

export interface Making<T> {
  /** Those that exist now. */
  find(): Promise<T[]>;
  make(): Promise<T>;
  /** Removes a copy that a request which seemed to have failed made after all. */
  discard(extra: T): Promise<void>;
  idOf(thing: T): string;
  /** An earlier run may have made it. */
  resuming: boolean;
  signal?: AbortSignal;
}

const TRIES = 3;
// Fly's lists lag behind its writes.
const PAUSES_BEFORE_LOOKING_MS = [1000, 2000, 4000];

/** Looks for what a request with no clear answer may have made. */
export async function lookFor<T>(find: () => Promise<T | undefined>, signal?: AbortSignal): Promise<T | undefined> {
  for (const pause of PAUSES_BEFORE_LOOKING_MS) {
    await clock.sleep(pause, signal);
    const found = await find();
    if (found) return found;
  }
  return undefined;
}

/** Makes exactly one. Fly has no idempotency keys, and a request that timed out may have worked, so this looks first. */
export async function makeOnce<T>({ find, make, discard, idOf, resuming, signal }: Making<T>): Promise<T> {
  const first = async (): Promise<T | undefined> => (await find())[0];
  let thing: T | undefined = resuming ? await first() : undefined;
  let tries = 0;
  while (!thing) {
    tries++;
    try {
      thing = await make();
    } catch (error) {
      // A second request can also be refused just because the first one worked.
      if (!isUncertain(error) && tries === 1) throw error;
      thing = await lookFor(first, signal);
      if (!thing && (tries === TRIES || !isUncertain(error))) throw error;
    }
  }
  if (tries > 1 || (resuming && tries > 0)) {
    for (const other of await find()) if (idOf(other) !== idOf(thing)) await discard(other);
  }
  return thing;
}
