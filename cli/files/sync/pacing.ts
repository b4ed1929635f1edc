// When a sync's next pass is due.

const SAVE_QUIET_MS = 4;
const BURST_QUIET_MS = 200;
const BURST_PATHS = 8;
const LONGEST_BURST_WAIT_MS = 3000;
const CLEARING_QUIET_MS = 1000;
const RETRY_MS = [300, 2000, 10_000];

export class Pacing {
  private firstChangeAt: number | undefined;
  private lastPassMs = 0;
  private lastPassEnd = performance.now();
  private streak = 0;
  private failures = 0;

  passed(durationMs: number): void {
    const now = performance.now();
    this.streak = now - durationMs - this.lastPassEnd < 1000 ? this.streak + 1 : 0;
    this.lastPassMs = durationMs;
    this.lastPassEnd = now;
    this.firstChangeAt = undefined;
    this.failures = 0;
  }

  failed(): void {
    this.failures++;
    this.firstChangeAt = undefined;
  }

  /**
   * A save goes at once. A burst is waited out, and a program on the machine that never stops writing is rationed.
   * `clearing` may be a mirror that is being removed, which has to be seen whole however long it takes.
   */
  afterChange(paths: number, fromLaptop: boolean, clearing: boolean): number {
    if (clearing && paths > BURST_PATHS) return CLEARING_QUIET_MS;
    const now = performance.now();
    this.firstChangeAt ??= now;
    if (this.failures > 0 && !fromLaptop) return this.afterFailure();
    const rest = !fromLaptop && this.streak > 3 ? this.lastPassEnd + 2 * this.lastPassMs - now : 0;
    const quiet = paths > BURST_PATHS ? BURST_QUIET_MS : SAVE_QUIET_MS;
    const longest = paths > BURST_PATHS ? LONGEST_BURST_WAIT_MS : BURST_QUIET_MS;
    return Math.max(0, rest, Math.min(quiet, this.firstChangeAt + longest - now));
  }

  afterFailure(): number {
    return RETRY_MS[Math.min(this.failures, RETRY_MS.length) - 1] ?? 0;
  }

  /** Polling gets a tenth of the time where it is the only way to see changes, and far less where it is the net. */
  untilPoll(polling: boolean, configuredMs: number | undefined): number {
    const interval = polling
      ? (configuredMs ?? Math.min(60_000, Math.max(1000, 10 * this.lastPassMs)))
      : Math.min(30 * 60_000, Math.max(60_000, 400 * this.lastPassMs));
    return Math.max(0, interval - (performance.now() - this.lastPassEnd));
  }
}
