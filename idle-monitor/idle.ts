import type { Connections } from "./connections.ts";
import type { Settings } from "./settings.ts";
import { monotonicMs } from "./time.ts";

/** A check that comes this late, by either clock, follows a suspension. */
const SUSPENSION_MS = 2000;

/** Calls `onIdle` when nobody has been logged in for the timeout. It may be one check late, and is never early. */
export class IdleClock {
  /** A suspension was asked for, and nothing has shown that it happened. */
  awaitsResume = false;
  private loggedInOnce = false;
  private idleSince: number | undefined;
  private retiring = false;

  constructor(
    private readonly settings: Settings,
    private readonly connections: Connections,
    private readonly onIdle: (reason: string) => Promise<void>,
  ) {}

  start(): void {
    this.idleSince = monotonicMs();
    const shortest = Math.min(this.settings.idleTimeoutMs, this.settings.firstLoginTimeoutMs);
    const everyMs = Math.max(200, Math.min(3000, shortest / 10));
    let last = { wall: Date.now(), monotonic: monotonicMs() };
    setInterval(() => {
      const now = { wall: Date.now(), monotonic: monotonicMs() };
      const late = Math.max(now.wall - last.wall, now.monotonic - last.monotonic) - everyMs;
      last = now;
      if (this.awaitsResume && late > SUSPENSION_MS) this.awaitFirstLogin(false);
      this.check();
    }, everyMs);
  }

  /** A login may begin and end between two checks. */
  noteLogin(): void {
    this.loggedInOnce = true;
    this.awaitsResume = false;
    this.idleSince = undefined;
    this.connections.noteLogin();
  }

  /** Whether somebody has come since `onIdle` was called. */
  get inUse(): boolean {
    return this.idleSince === undefined || this.connections.any();
  }

  /** As after a boot: whatever resumes the machine may be only a scanner. */
  awaitFirstLogin(awaitsResume: boolean): void {
    this.awaitsResume = awaitsResume;
    this.loggedInOnce = false;
    this.idleSince = monotonicMs();
  }

  private check(): void {
    if (this.retiring) return;
    if (this.connections.any()) {
      this.loggedInOnce = true;
      this.idleSince = undefined;
      return;
    }
    this.idleSince ??= monotonicMs();
    const limit = this.loggedInOnce ? this.settings.idleTimeoutMs : this.settings.firstLoginTimeoutMs;
    if (monotonicMs() - this.idleSince < limit) return;
    this.retiring = true;
    const reason = `${this.loggedInOnce ? "no SSH connection for" : "nobody logged in within"} ${limit / 1000} s`;
    this.onIdle(reason).then(() => {
      this.retiring = false;
    });
  }
}
