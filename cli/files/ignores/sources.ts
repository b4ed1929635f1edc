import { stampOf } from "../../core/system/tree.ts";

/** The files that an ignore list was made from, and whose changes a watcher of the synced files does not see. */
export class Sources {
  private readonly stamps = new Map<string, string>();

  /** Call before reading the file, which need not exist. */
  note(file: string): void {
    if (!this.stamps.has(file)) this.stamps.set(file, stampOf(file));
  }

  /** For a file that turns out to be watched. */
  forget(file: string): void {
    this.stamps.delete(file);
  }

  /** Costs a call to stat for each. */
  get changed(): boolean {
    return [...this.stamps].some(([file, stamp]) => stampOf(file) !== stamp);
  }
}
