import type { Connections } from "./connections.ts";
import type { Settings } from "./settings.ts";
import { monotonicMs } from "./time.ts";

/** Calls `onIdle` when nobody has been logged in for the timeout. It may be one check late, and is never early. */
export class IdleClock {
  private loggedInOnce = false;
  private idleSince: number | undefined;

  constructor(
    private readonly settings: Settings,
    private readonly connections: Connections,
    private readonly onIdle: (reason: string) => void,
  ) {}

  start(): void {
    this.idleSince = monotonicMs();
    const shortest = Math.min(this.settings.idleTimeoutMs, this.settings.firstLoginTimeoutMs);
    setInterval(() => this.check(), Math.max(200, Math.min(3000, shortest / 10)));
  }

  /** A login may begin and end between two checks. */
  noteLogin(): void {
    this.loggedInOnce = true;
    this.idleSince = undefined;
    this.connections.noteLogin();
  }

  private check(): void {
    if (this.connections.any()) {
      this.loggedInOnce = true;
      this.idleSince = undefined;
      return;
    }
    this.idleSince ??= monotonicMs();
    const limit = this.loggedInOnce ? this.settings.idleTimeoutMs : this.settings.firstLoginTimeoutMs;
    if (monotonicMs() - this.idleSince < limit) return;
    this.onIdle(`${this.loggedInOnce ? "no SSH connection for" : "nobody logged in within"} ${limit / 1000} s`);
  }
}
