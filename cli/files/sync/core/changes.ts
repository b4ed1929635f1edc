import type { Sighting } from "../../watch/fingerprint.ts";
import type { Change } from "../../watch/watcher.ts";

export type SideName = "laptop" | "machine";
export type BothSides<T> = Readonly<Record<SideName, T>>;

/** A path that has changed, and that the other side may not have yet. */
export interface Mark {
  /** The turn of its first change. Whoever asked for the files at a later turn waits for it. */
  readonly since: number;
  readonly gone: boolean;
  /** What the machine last said is there. */
  readonly seen?: Sighting;
}

/** The empty path stands for anything at all. */
export type Marks = ReadonlyMap<string, Mark>;

export const ANYTHING: Change = { path: "", gone: true };
export const NO_MARKS: BothSides<Marks> = { laptop: new Map(), machine: new Map() };

/** More than this takes a pass, so there is no need to know which they are. */
const MOST_PATHS = 64;

/** `later` has the last word on what is at a path. */
export function merged(earlier: Marks, later: Iterable<readonly [string, Mark]>): Marks {
  const marks = new Map(earlier);
  for (const [path, mark] of later) {
    const key = marks.has(path) || marks.size < MOST_PATHS ? path : "";
    const { since, gone } = marks.get(key) ?? mark;
    marks.set(key, { since: Math.min(since, mark.since), gone: gone || mark.gone, seen: key ? mark.seen : undefined });
  }
  return marks;
}

export function bothMerged(earlier: BothSides<Marks>, later: BothSides<Marks>): BothSides<Marks> {
  return { laptop: merged(earlier.laptop, later.laptop), machine: merged(earlier.machine, later.machine) };
}

export function sizeOf({ laptop, machine }: BothSides<Marks>): number {
  return laptop.size + machine.size;
}

export function hasDeletions(marks: Marks): boolean {
  return [...marks.values()].some(({ gone }) => gone);
}

/** The turn of the oldest change, or infinity. */
export function oldestOf({ laptop, machine }: BothSides<Marks>): number {
  return Math.min(...[...laptop.values(), ...machine.values()].map(({ since }) => since));
}
