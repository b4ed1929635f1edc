import { join } from "node:path";
import { VesselError, withRemedy } from "../../core/errors.ts";
import { Queue } from "../../core/queue.ts";
import type { SyncConfig } from "../../project/config.ts";
import type { Link } from "../../ssh/link.ts";
import { environmentFolder } from "../../store/paths.ts";
import { SyncHistory } from "../../store/sync-history.ts";
import type { SyncState } from "../mutagen/state.ts";
import { StalledError } from "../mutagen/sync-session.ts";
import type { Change } from "../watch/watcher.ts";
import { ANYTHING, PendingChanges } from "./changes.ts";
import { Pacing } from "./pacing.ts";
import { type Pair, Pairing, type PairingContext } from "./pairing.ts";
import { describeLargeSync, describeProgress, isLarge } from "./progress.ts";
import { type Rules, RulesCache } from "./rules.ts";
import { explainFailure, NO_TROUBLES, type Troubles, troublesOf } from "./troubles.ts";
import { Watching } from "./watching.ts";

export interface ComingPass {
  fresh: boolean;
  laptopChanged: boolean;
  machineChanged: boolean;
  machineDeleted: boolean;
}

/** What the session adds around a sync's work. */
export interface SyncContext extends PairingContext {
  stallMs(): number;
  /** The connection, while there is one. A sync never asks for one. */
  link(): Link | undefined;
  /** `duringPass`, a change on the laptop is most likely the sync's own writing. */
  onChange(side: "laptop" | "machine", change: Change, duringPass: boolean): void;
  /** Gives the session the chance to read vessel.yml again, whose ignores have to hold for the coming pass. */
  beforeRules(): Promise<void>;
  beforePass(pass: ComingPass): Promise<void>;
  afterPass(pass: { mayHaveDeleted: boolean }): Promise<void>;
}

/** Keeps one pair of folders in step: turns the events of both into Mutagen passes, one at a time. */
export class FolderSync {
  readonly history: SyncHistory;
  troubles: Troubles = NO_TROUBLES;
  paused = false;
  passes = 0;
  /** A pass is carrying changes from the laptop right now. */
  isSending = false;
  private readonly queue = new Queue();
  private readonly pending = new PendingChanges();
  private readonly pacing = new Pacing();
  private readonly pairing: Pairing;
  private readonly watching: Watching;
  private readonly rules = new RulesCache();
  private watchedRules: Rules | undefined;
  private passedOn: Link | undefined;
  private totals = "";
  private timer: NodeJS.Timeout | undefined;
  private interrupt = new AbortController();

  constructor(
    public config: SyncConfig,
    private readonly context: SyncContext,
  ) {
    const { environment, report } = context;
    this.history = new SyncHistory(environment.id, config.name);
    this.pairing = new Pairing(this.history, context);
    const scratch = join(environmentFolder(environment.id), "run");
    this.watching = new Watching(scratch, (side, change) => this.changed(side, change), report);
  }

  get hasUnsentChanges(): boolean {
    return this.pending.on("laptop").paths.size > 0;
  }

  get busy(): boolean {
    return this.queue.busy;
  }

  /** Starts watching the laptop's side, and gives the ignore list. It never waits for a pass, which may be waiting for it. */
  async prepare(): Promise<string[]> {
    return (await this.currentRules()).patterns;
  }

  reconfigure(config: SyncConfig): void {
    if (JSON.stringify(config) === JSON.stringify(this.config)) return;
    this.config = config;
    this.changed("laptop", ANYTHING);
  }

  /** Returns once every change made before the call has been carried. That takes no pass if there is certainly none. */
  async settle({ force = false } = {}): Promise<Troubles> {
    for (const [side, change] of await this.watching.catchUp()) this.pending.on(side).add(change);
    if (force || this.watching.laptop.blind) this.doubtEverything();
    const before = this.passes;
    await this.queue.run(() => this.passIfNeeded());
    // A file that changes while it is being sent is a problem of that pass alone. And an old problem may have been
    // mended in a way that no watcher sees, such as by removing an ignored file.
    const { problems, stale } = this.troubles;
    if (stale.length > 0 || (problems.length > 0 && this.passes > before)) await this.queue.run(() => this.pass());
    return this.troubles;
  }

  /** Runs `work` on both folders with no pass under way, and then a pass. */
  async alter(work: (pair: Pair) => Promise<void>): Promise<void> {
    await this.queue.run(async () => work(await this.checkedPair()));
    await this.settle({ force: true });
  }

  async pause(): Promise<void> {
    this.paused = true;
    await this.letGo();
  }

  /** Stops a pass that is under way, and takes Mutagen off the connection. */
  async letGo(): Promise<void> {
    clearTimeout(this.timer);
    this.interrupt.abort(new VesselError("The sync was stopped.", "Run the command again."));
    await this.queue.run(async () => {
      this.interrupt = new AbortController();
      this.passedOn = undefined;
      await this.pairing.disconnect();
    });
  }

  async reset(): Promise<void> {
    await this.letGo();
    await this.queue.run(() => this.pairing.reset());
  }

  close(): void {
    this.paused = true;
    clearTimeout(this.timer);
    this.interrupt.abort(new VesselError("The session is ending.", "Run the command again."));
    this.watching.close();
  }

  private changed(side: "laptop" | "machine", change: Change): void {
    if (side === "laptop" && /^$|(^|\/)\.gitignore$/.test(change.path)) this.rules.stale = true;
    this.pending.on(side).add(change);
    this.context.onChange(side, change, this.queue.busy);
    if (!this.queue.busy) this.scheduleNext();
  }

  private scheduleNext(afterMs?: number): void {
    clearTimeout(this.timer);
    if (this.paused || !this.context.link()) return;
    const { pacing, pending, config } = this;
    const polls = afterMs === undefined && pending.size === 0 && !this.rules.stale;
    const clearing = this.context.environment.kind === "mirror" && pending.on("laptop").deletions;
    const delay = polls
      ? pacing.untilPoll(
          this.watching.polling,
          config.remoteSettings.pollIntervalMs ?? config.localSettings.pollIntervalMs,
        )
      : (afterMs ?? pacing.afterChange(pending.size, this.hasUnsentChanges, clearing));
    this.timer = setTimeout(() => {
      if (polls) this.doubtEverything();
      this.queue.run(() => this.passIfNeeded()).catch(() => {});
    }, delay);
  }

  /** The user's global ignores, for one, change with no event that is watched. */
  private doubtEverything(): void {
    this.pending.on("machine").add(ANYTHING);
    this.rules.stale = true;
  }

  private async passIfNeeded(): Promise<void> {
    // New rules may bring in files that no event has named. If they cannot be read, the pass says so.
    const readable = await this.currentRules().catch(() => false);
    const current = this.pending.size === 0 && this.passedOn !== undefined && this.passedOn === this.context.link();
    if (readable && current && !this.paused) this.scheduleNext();
    else await this.pass();
  }

  private async currentRules(): Promise<Rules> {
    await this.context.beforeRules();
    const rules = await this.rules.refresh(this.config);
    if (rules === this.watchedRules) return rules;
    this.watchedRules = rules;
    this.watching.watchLaptop(rules.config, rules.patterns);
    this.pending.on("machine").add(ANYTHING);
    return rules;
  }

  private async checkedPair(): Promise<Pair> {
    if (this.paused) throw new VesselError(`The sync "${this.config.name}" is paused.`, "Run `vessel sync resume`.");
    const link = this.context.link();
    if (!link) throw new VesselError("The machine is not connected.", "Try again; `vessel status` shows why.");
    const { config, patterns } = await this.currentRules();
    return this.pairing.check(link, config, patterns);
  }

  private async pass(): Promise<void> {
    let pair: Pair | undefined;
    try {
      pair = await this.checkedPair();
      await this.carry(pair);
      this.scheduleNext();
    } catch (error) {
      this.passedOn = undefined;
      if (this.paused || this.interrupt.signal.aborted) throw error;
      if (pair?.link.gone.aborted) throw pair.link.gone.reason;
      const explained = await explainFailure(error, pair?.session);
      // Mutagen is left to finish a slow scan, which it would otherwise have to begin again.
      if (!(error instanceof StalledError)) await this.pairing.disconnect();
      const trouble = { sync: this.config.name, message: withRemedy(explained) };
      this.troubles = { conflicts: [], problems: [trouble], stale: [trouble] };
      this.pacing.failed();
      this.scheduleNext(this.pacing.afterFailure());
      throw explained;
    }
  }

  private async carry(pair: Pair): Promise<void> {
    const { context, watching, pending } = this;
    const signal = AbortSignal.any([this.interrupt.signal, pair.link.gone]);
    // Filling a folder would only flood its watcher, so that one begins with the pass that follows.
    const [newWatch] = await Promise.all([
      !pair.fresh && watching.watchMachine(pair),
      this.pairing.connect(pair, signal),
    ]);
    if (newWatch) pending.on("machine").add(ANYTHING);
    // A mirror that is filled again is a new folder, which the old watcher never saw.
    if (pair.fresh && context.environment.kind === "mirror")
      watching.watchLaptop(this.config, pair.definition.patterns);
    const carried = pending.take();
    this.isSending = carried.laptop.paths.size > 0;
    const { fresh } = pair;
    const laptopBlind = watching.laptop.blind !== undefined;
    let unmeasured = fresh;
    const measure = (state: SyncState): void => {
      if (!unmeasured || !isLarge(state)) return;
      unmeasured = false;
      context.report("info", describeLargeSync(pair.laptop.root, pair.ignored, state));
    };
    try {
      await context.beforePass({
        fresh,
        laptopChanged: this.isSending || laptopBlind,
        machineChanged: carried.machine.paths.size > 0,
        machineDeleted: carried.machine.deletions,
      });
      const began = performance.now();
      const onProgress = (state: SyncState): void => {
        measure(state);
        context.report("progress", describeProgress(state));
      };
      await pair.session.flush({ stallMs: context.stallMs(), signal, onProgress });
      this.isSending = false;
      this.pacing.passed(performance.now() - began);
      pair.fresh = false;
      const [state, intact] = await Promise.all([
        pair.session.state(),
        pair.guard.confirm(pair.ignored),
        watching.catchUp(),
      ]);
      measure(state);
      this.record(state);
      if (!intact || fresh) pending.on("machine").add(ANYTHING);
      // The scan also finds what the machine deleted after the changes were taken.
      const machineDeleted =
        carried.machine.deletions || (pending.on("machine").deletions && !carried.laptop.deletions);
      const mayHaveDeleted = !fresh && machineDeleted && (pending.on("laptop").deletions || laptopBlind);
      await Promise.all([pending.dropEchoes(carried, watching), context.afterPass({ mayHaveDeleted })]);
      this.passedOn = pair.link;
      if (!fresh) watching.tellIfBlind();
    } catch (error) {
      this.isSending = false;
      pending.putBack(carried);
      throw error;
    }
  }

  private record(state: SyncState): void {
    this.passes++;
    this.troubles = troublesOf(this.config.name, state);
    // A polled side sends no events, so its totals are the only sign that it is in use.
    const totals = `${state.alpha.files} ${state.alpha.totalFileSize}`;
    if (this.watching.polling && totals !== this.totals)
      this.context.onChange("laptop", ANYTHING, !this.watching.laptop.blind);
    this.totals = totals;
  }
}
