// What the sync's decisions know, what they hear of, and what they can have done.
import type { Fingerprint, Sighting } from "../../watch/fingerprint.ts";
import type { Change } from "../../watch/watcher.ts";
import { type BothSides, type Marks, NO_MARKS, type SideName } from "./changes.ts";

/** One file that is carried directly. It lands only if the receiving side still holds `from`. */
export interface Write {
  readonly path: string;
  readonly from: Fingerprint;
  readonly to: Sighting;
  readonly since: number;
}

/** A changed path as it is on the laptop, and as Mutagen last recorded it. */
export interface Finding {
  readonly path: string;
  readonly laptop: Sighting;
  readonly recorded: Fingerprint;
  /** Mutagen has not recorded its folder, or the file is one that only a pass may carry. */
  readonly needsPass: boolean;
}

/** The one thing that is being done on the laptop, with the changes that it has taken on. */
export interface Job {
  readonly kind: "look" | "pass";
  readonly taken: BothSides<Marks>;
  /** It serves whoever had asked by this turn. */
  readonly turn: number;
}

export interface Pace {
  readonly firstChangeAt?: number;
  readonly lastChangeAt: number;
  /** A file that looked half saved is given until then. */
  readonly notBefore: number;
  readonly lastPassMs: number;
  readonly lastPassEnd: number;
  /** How many passes have followed close on each other. */
  readonly streak: number;
  readonly failures: number;
}

export interface State {
  /** Counts changes and requests, to tell which came first. */
  readonly turn: number;
  readonly pending: BothSides<Marks>;
  /** The turn since which only a pass will do, or infinity. It stays owed until one has succeeded. */
  readonly owedSince: number;
  readonly job?: Job;
  /** The batches of writes that the machine has not answered yet, oldest first. */
  readonly sent: readonly (readonly Write[])[];
  /** What both sides came to hold by direct writes, which Mutagen has not been told of yet. */
  readonly agreed: ReadonlyMap<string, Fingerprint>;
  readonly unrecordedWrites: number;
  /** The paths that the last pass could not settle. */
  readonly unsettled: readonly string[];
  /** The last pass left the machine without some of the user's work, or could not write on the laptop. */
  readonly behind: boolean;
  readonly waiting: readonly { readonly id: number; readonly turn: number }[];
  readonly pace: Pace;
  /** When to send `due`, if nothing else happens first. */
  readonly wakeAt?: number;
}

/** What holds at the moment of an event. */
export interface Situation {
  now: number;
  /** Changes are carried without being asked for. That takes a connection, and a sync that is not paused. */
  running: boolean;
  /** The sides that may be written to directly. */
  direct: BothSides<boolean>;
  /** A side sends no events. */
  polling: boolean;
  pollMs?: number;
  isMirror: boolean;
}

export type Event =
  | { type: "changed"; side: SideName; change: Change }
  /** Something needs every change so far to have been carried. */
  | { type: "asked"; id: number }
  /** The link is another, or Mutagen was taken off it. */
  | { type: "interrupted" }
  | { type: "due" }
  | { type: "looked"; findings: readonly Finding[] }
  /** Of the oldest batch that was sent, this many are known to have landed. */
  | { type: "answered"; landed: number }
  | { type: "written"; writes: readonly Write[]; landed: number }
  /** The pass is about to read both sides, and so takes on every change so far. */
  | { type: "scanning" }
  | { type: "passed"; tookMs: number; unsettled: readonly string[]; behind: boolean; again: boolean }
  | { type: "failed"; error: unknown };

export type Action =
  | { type: "look"; paths: string[] }
  | { type: "send"; writes: Write[] }
  | { type: "write"; writes: Write[] }
  | { type: "pass"; reason: "changes" | "asked" | "poll" }
  | { type: "answer"; id: number; error?: unknown };

export type Step = readonly [State, readonly Action[]];

export const NEVER = Number.POSITIVE_INFINITY;

/** Nothing is known of either side, so a pass is owed. */
export function initialState(now: number): State {
  return {
    turn: 0,
    pending: NO_MARKS,
    owedSince: 0,
    sent: [],
    agreed: new Map(),
    unrecordedWrites: 0,
    unsettled: [],
    behind: false,
    waiting: [],
    pace: { lastChangeAt: now, notBefore: now, lastPassMs: 0, lastPassEnd: now, streak: 0, failures: 0 },
  };
}

/** The laptop has changes that the machine may lack. */
export function hasUnsent({ pending, job, sent }: State): boolean {
  return pending.laptop.size + (job?.taken.laptop.size ?? 0) + sent.length > 0;
}
