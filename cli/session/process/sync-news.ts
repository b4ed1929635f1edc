import type { Reporter } from "../../core/events.ts";

const MOST_NAMED = 3;
const MOST_KEPT = 1000;
// What editors and Mutagen make on the way to a save.
const PASSING = /(^|\/)(\.mutagen-temporary-|\.#|\d{4}$|sed\w{6}$)|(~|\.sw[a-p]|\.tmp(\.[\w.]+)?|___jb_\w+___)$/;

/** Turns changes into one short line each time that they have been carried. */
export class SyncNews {
  private readonly changed = { laptop: new Set<string>(), machine: new Set<string>() };

  constructor(private readonly report: Reporter) {}

  note(side: "laptop" | "machine", path: string): void {
    if (path !== "" && !PASSING.test(path) && this.changed[side].size < MOST_KEPT) this.changed[side].add(path);
  }

  carried(): void {
    for (const side of ["laptop", "machine"] as const) {
      const paths = [...this.changed[side]];
      this.changed[side].clear();
      const names = `${paths.slice(0, MOST_NAMED).join(", ")}${paths.length > MOST_NAMED ? " and more" : ""}`;
      if (names) this.report("activity", `Synced ${names} ${side === "laptop" ? "to" : "from"} the machine.`);
    }
  }
}
