import { VesselError } from "../../core/errors.ts";
import { listing } from "../../core/text/format.ts";

export interface Trouble {
  sync?: string;
  path?: string;
  message: string;
}

/** What a pass left undone, in plain words. */
export interface Troubles {
  conflicts: Trouble[];
  problems: Trouble[];
  /** Those of both lists that leave the machine without some of the user's work. */
  stale: Trouble[];
  /** What differs for now, and needs nothing of the user: an open database, a file that is still being written. */
  notes: Trouble[];
}

export const NO_TROUBLES: Troubles = { conflicts: [], problems: [], stale: [], notes: [] };

export function mergeTroubles(all: readonly Troubles[]): Troubles {
  return {
    conflicts: all.flatMap(({ conflicts }) => conflicts),
    problems: all.flatMap(({ problems }) => problems),
    stale: all.flatMap(({ stale }) => stale),
    notes: all.flatMap(({ notes }) => notes),
  };
}

export const RESOLVE_HINT = "Settle conflicts with `vessel sync resolve --all --keep local` (or `remote`).";

export function disagreement(listed: readonly Trouble[], { conflicts }: Troubles): VesselError {
  return new VesselError(
    listing(
      "The two sides do not agree:",
      listed.map(({ message }) => message),
    ),
    conflicts.length > 0 ? RESOLVE_HINT : "Then run `vessel sync flush`.",
  );
}
