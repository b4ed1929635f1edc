/** Something happened to `path`, which is relative to the watched folder. The empty path stands for anything at all. */
export interface Change {
  path: string;
  gone: boolean;
}

/** The events of one side of a sync, whether that is the laptop or the machine. */
export interface Watcher {
  /** Why events cannot be had, if they cannot. That side is then polled. */
  readonly blind: string | undefined;
  /** True once every change made before this call has been reported; false if that cannot be known. */
  barrier(): Promise<boolean>;
  /** Text that is equal on both sides if the entry is. Null where that cannot be told cheaply. */
  fingerprints(paths: string[]): Promise<(string | null)[]>;
  close(): void;
}

export function blindWatcher(reason: string): Watcher {
  return {
    blind: reason,
    barrier: async () => false,
    fingerprints: async (paths) => paths.map(() => null),
    close: () => {},
  };
}
