import type { Reporter } from "../../core/events.ts";
import { realPathOf } from "../../core/tree.ts";
import type { SyncConfig } from "../../project/config.ts";
import type { Link } from "../../ssh/link.ts";
import { watchFolder } from "../watch/folder.ts";
import { RemoteWatchers } from "../watch/remote.ts";
import { blindWatcher, type Change, type Watcher } from "../watch/watcher.ts";
import { ANYTHING, type BothSides } from "./changes.ts";
import type { Pair } from "./pairing.ts";

type SideName = keyof BothSides<unknown>;

const POLL_BY_CHOICE = "its `watch` setting is poll";
const NOT_YET = blindWatcher("it is not connected");
const remoteWatchers = new WeakMap<Link, RemoteWatchers>();

/** Starts the connection's watcher process, which takes a moment, ahead of its first use. */
export function watchersOf(link: Link): RemoteWatchers {
  const watchers = remoteWatchers.get(link) ?? new RemoteWatchers(link);
  remoteWatchers.set(link, watchers);
  return watchers;
}

/** The two watchers of a sync. The laptop's lasts as long as the session, the machine's as long as the pair. */
export class Watching implements BothSides<Watcher> {
  laptop: Watcher = NOT_YET;
  machine: Watcher = NOT_YET;
  private watchedPair: Pair | undefined;
  private readonly told = new Set<SideName>();

  constructor(
    private readonly scratch: string,
    private readonly onChange: (side: SideName, change: Change) => void,
    private readonly report: Reporter,
  ) {}

  get polling(): boolean {
    return this.laptop.blind !== undefined || this.machine.blind !== undefined;
  }

  /** Whatever happened while nobody watched is unknown, so the caller owes a pass. */
  watchLaptop(config: SyncConfig, patterns: string[]): void {
    this.laptop.close();
    this.laptop =
      config.localSettings.watch === "poll"
        ? blindWatcher(POLL_BY_CHOICE)
        : watchFolder(realPathOf(config.local), patterns, this.scratch, (change) => this.onChange("laptop", change));
  }

  /** Gives true if the watcher is new, and so knows nothing of what came before. */
  async watchMachine(pair: Pair): Promise<boolean> {
    if (this.watchedPair === pair) return false;
    const { config, remoteRoot, patterns } = pair.definition;
    this.machine.close();
    this.machine =
      config.remoteSettings.watch === "poll"
        ? blindWatcher(POLL_BY_CHOICE)
        : await watchersOf(pair.link).watch(remoteRoot, patterns, (change) => this.onChange("machine", change));
    this.watchedPair = pair;
    return true;
  }

  /** Waits for the events still in flight. Gives what to assume of each side that cannot promise it has sent all. */
  async catchUp(): Promise<[SideName, Change][]> {
    const [laptop, machine] = await Promise.all([this.laptop.barrier(), this.machine.barrier()]);
    const unsure = (["laptop", "machine"] as const).filter((side) => !{ laptop, machine }[side]);
    return unsure.map((side) => [side, ANYTHING]);
  }

  tellIfBlind(): void {
    for (const side of ["laptop", "machine"] as const) {
      const { blind } = this[side];
      if (!blind || blind === POLL_BY_CHOICE || this.told.has(side)) continue;
      this.told.add(side);
      this.report("step", `The ${side}'s side cannot be watched, as ${blind}, so it is polled.`);
    }
  }

  close(): void {
    this.laptop.close();
    this.machine.close();
  }
}
