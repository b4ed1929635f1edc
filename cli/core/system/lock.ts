import { lock } from "proper-lockfile";
import { codeOf, VesselError } from "../errors.ts";
import { poll } from "../waiting.ts";

const WAIT_MS = 10 * 60_000;

/** Runs `work` while no other process does so for `path`. The lock of a killed process lapses in a few seconds. */
export async function exclusively<T>(path: string, work: () => Promise<T>, signal?: AbortSignal): Promise<T> {
  const attempt = (): Promise<(() => Promise<void>) | undefined> =>
    lock(path, { realpath: false, stale: 5000, update: 1000, onCompromised: () => {} }).catch((error) => {
      if (codeOf(error) !== "ELOCKED") throw error;
      return undefined;
    });
  const release = await poll(attempt, { timeoutMs: WAIT_MS, signal });
  if (!release) throw new VesselError(`Another vessel still holds ${path}.lock.`, "End it, then try again.");
  try {
    return await work();
  } finally {
    await release().catch(() => {});
  }
}
