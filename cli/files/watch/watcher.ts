import type { Sighting } from "./fingerprint.ts";

/** Something happened to `path`, which is relative to the watched folder. The empty path stands for anything at all. */
export interface Change {
  path: string;
  /** It was deleted, or is a folder that has taken another's place. */
  gone: boolean;
  /** The machine looks before it reports, to save a trip. */
  seen?: Sighting;
}

/** The events of one side of a sync, whether that is the laptop or the machine. */
export interface Watcher {
  /** Why events cannot be had, if they cannot. That side is then polled. */
  readonly blind: string | undefined;
  /** Events come late and in any order, so a barrier has to check the whole tree. */
  readonly unordered?: boolean;
  /** True once every change made before this call has been reported; false if that cannot be known. */
  barrier(): Promise<boolean>;
  close(): void;
}

export function blindWatcher(reason: string): Watcher {
  return { blind: reason, barrier: async () => false, close: () => {} };
}
