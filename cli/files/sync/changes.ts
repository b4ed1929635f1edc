import type { Change, Watcher } from "../watch/watcher.ts";

// Enough to recognise the echo of a few saves. More than that takes a pass either way.
const MOST_PATHS = 64;

/** What one side has changed since the last pass began. */
class ChangeSet {
  readonly paths = new Set<string>();
  deletions = false;

  add({ path, gone }: Change): void {
    this.paths.add(this.paths.size < MOST_PATHS ? path : "");
    this.deletions ||= gone;
  }

  addAll(other: ChangeSet): void {
    for (const path of other.paths) this.add({ path, gone: other.deletions });
  }
}

export interface BothSides<T> {
  laptop: T;
  machine: T;
}

export const ANYTHING: Change = { path: "", gone: true };

/** The changes that no pass has carried yet. */
export class PendingChanges {
  private sets: BothSides<ChangeSet> = { laptop: new ChangeSet(), machine: new ChangeSet() };

  on(side: keyof BothSides<unknown>): ChangeSet {
    return this.sets[side];
  }

  get size(): number {
    return this.sets.laptop.paths.size + this.sets.machine.paths.size;
  }

  take(): BothSides<ChangeSet> {
    const taken = this.sets;
    this.sets = { laptop: new ChangeSet(), machine: new ChangeSet() };
    return taken;
  }

  putBack(taken: BothSides<ChangeSet>): void {
    this.sets.laptop.addAll(taken.laptop);
    this.sets.machine.addAll(taken.machine);
  }

  /**
   * A pass's own writes come back as events from the side that received them. If nothing else is waiting, and those
   * paths now hold the same on both sides, no further pass is needed.
   */
  async dropEchoes(carried: BothSides<ChangeSet>, watchers: BothSides<Watcher>): Promise<void> {
    const echoes = (heard: ChangeSet, sent: ChangeSet): boolean =>
      [...heard.paths].every((path) => path !== "" && sent.paths.has(path));
    if (this.size === 0 || !echoes(this.sets.machine, carried.laptop) || !echoes(this.sets.laptop, carried.machine))
      return;
    const heard = this.take();
    const paths = [...heard.laptop.paths, ...heard.machine.paths];
    const [here, there] = await Promise.all([
      watchers.laptop.fingerprints(paths),
      watchers.machine.fingerprints(paths),
    ]);
    if (here.some((fingerprint, index) => fingerprint === null || fingerprint !== there[index])) this.putBack(heard);
  }
}
