/** What the user is doing with the machine, and when they last did anything. */
export class Activity {
  // Wall-clock time, so that the hours of a sleeping laptop count as unused.
  lastAt = Date.now();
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
