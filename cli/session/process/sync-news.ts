import type { Reporter } from "../../core/events.ts";

const MOST_NAMED = 3;
const MOST_KEPT = 1000;
// What editors and Mutagen make on the way to a save.
const PASSING = /(^|\/)(\.mutagen-temporary-|\.#|\d{4}$|sed\w{6}$)|(~|\.sw[a-p]|\.tmp(\.[\w.]+)?|___jb_\w+___)$/;

type IsDeleted = () => boolean;

/** Turns changes into a short line each time that they have been carried. Deletions get a line of their own. */
export class SyncNews {
  private readonly changed = { laptop: new Map<string, IsDeleted>(), machine: new Map<string, IsDeleted>() };

  constructor(private readonly report: Reporter) {}

  note(side: "laptop" | "machine", path: string, isDeleted: IsDeleted): void {
    if (path !== "" && !PASSING.test(path) && this.changed[side].size < MOST_KEPT)
      this.changed[side].set(path, isDeleted);
  }

  carried(): void {
    for (const side of ["laptop", "machine"] as const) {
      const [written, deleted]: [string[], string[]] = [[], []];
      for (const [path, isDeleted] of this.changed[side]) (isDeleted() ? deleted : written).push(path);
      this.changed[side].clear();
      const way = side === "laptop" ? "to" : "from";
      if (written.length > 0) this.report("activity", `Synced ${named(written)} ${way} the machine.`);
      if (deleted.length > 0) this.report("activity", `Synced the deletion of ${named(deleted)} ${way} the machine.`);
    }
  }
}

function named(paths: readonly string[]): string {
  return `${paths.slice(0, MOST_NAMED).join(", ")}${paths.length > MOST_NAMED ? " and more" : ""}`;
}
