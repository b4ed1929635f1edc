const UNATTENDED_MS = 60 * 60_000;

/** What the user is doing with the machine, and when they last did anything. */
export class Activity {
  // Wall-clock time, so that the hours of a sleeping laptop count as unused.
  lastAt = Date.now();
  private lastAttendedAt = Date.now();
  private lastReason = "the start of the session";
  private readonly holds = new Set<{ reason: string }>();

  /** Something that keeps the machine awake however quiet it is, such as a running command. */
  get held(): boolean {
    return this.holds.size > 0;
  }

  get reason(): string {
    return this.held ? [...new Set([...this.holds].map(({ reason }) => reason))].join(", ") : this.lastReason;
  }

  note(reason: string): void {
    this.lastAt = this.lastAttendedAt = Date.now();
    this.lastReason = reason;
  }

  /** What a program does with nobody there counts only for a while, or one that writes a log would run up a bill. */
  noteUnattended(reason: string, dozeAfterMs: number | false): void {
    if (Date.now() - this.lastAttendedAt > Math.max(UNATTENDED_MS, dozeAfterMs || 0)) return;
    this.lastAt = Date.now();
    this.lastReason = reason;
  }

  /** Gives the function that ends the hold. */
  hold(reason: string): () => void {
    const hold = { reason };
    this.holds.add(hold);
    return () => {
      if (this.holds.delete(hold)) this.note(reason.replace(/^a running /, "the last "));
    };
  }

  unusedFor(ms: number | false): boolean {
    return ms !== false && !this.held && Date.now() - this.lastAt >= ms;
  }
}
