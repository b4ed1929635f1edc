import type { Reporter } from "../../core/events.ts";
import { realPathOf } from "../../core/system/tree.ts";
import type { SyncConfig } from "../../project/config.ts";
import type { Link } from "../../ssh/link.ts";
import { watchFolder } from "../watch/folder.ts";
import { blindMachine, type MachineWatcher, RemoteWatchers } from "../watch/remote.ts";
import { blindWatcher, type Change, type Watcher } from "../watch/watcher.ts";
import { ANYTHING, type SideName } from "./core/changes.ts";
import type { Pair } from "./pair/pair.ts";

export type Direction = "sending" | "fetching";

const POLL_BY_CHOICE = "its `watch` setting is poll";
const NOT_YET = blindMachine("it is not connected");
const remoteWatchers = new WeakMap<Link, RemoteWatchers>();

/** Starts the connection's watcher process, which takes a moment, ahead of its first use. */
export function watchersOf(link: Link): RemoteWatchers {
  const watchers = remoteWatchers.get(link) ?? new RemoteWatchers(link);
  remoteWatchers.set(link, watchers);
  return watchers;
}

/** The two watchers of a sync. The laptop's lasts as long as the session, the machine's as long as the pair. */
export class Watching {
  laptop: Watcher = NOT_YET;
  machine: MachineWatcher = NOT_YET;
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

  /** A new watcher knows nothing of what came before, and says so. */
  async watchMachine(pair: Pair): Promise<void> {
    if (this.watchedPair === pair) return;
    const { config, remoteRoot, patterns } = pair.definition;
    this.machine.close();
    this.machine =
      config.remoteSettings.watch === "poll"
        ? blindMachine(POLL_BY_CHOICE)
        : await watchersOf(pair.link).watch(remoteRoot, patterns, (change) => this.onChange("machine", change));
    this.watchedPair = pair;
    this.onChange("machine", ANYTHING);
  }

  /**
   * Waits for the events still in flight, and gives the sides that cannot promise to have sent all. With `only`, the
   * other side is spared what is costly: on a Mac a walk of the tree, and on the machine a round trip.
   */
  async catchUp(only?: Direction): Promise<SideName[]> {
    // The trip also finds a dead link before a command is started on it, and in a replica what has to be put back.
    const canTrustMachine = this.machine.justHeard && this.watchedPair?.definition.config.mode.startsWith("two-way");
    const [machine, laptop] = await Promise.all([
      only === "sending" && canTrustMachine ? true : this.machine.barrier(),
      only === "fetching" && this.laptop.unordered ? true : this.laptop.barrier(),
    ]);
    return (["laptop", "machine"] as const).filter((side) => !{ laptop, machine }[side]);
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
