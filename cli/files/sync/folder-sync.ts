// The driver of one sync. It turns what happens into events for core/decide.ts, and does what that decides.
import { dirname, join } from "node:path";
import { VesselError, withRemedy } from "../../core/errors.ts";
import { Queue } from "../../core/queue.ts";
import { statOf, staysInside } from "../../core/system/tree.ts";
import { LONGEST_TIMER_MS } from "../../core/waiting.ts";
import type { SyncConfig } from "../../project/config.ts";
import type { Link } from "../../ssh/link.ts";
import { forcedFiles } from "../../store/forced-files.ts";
import { environmentFolder } from "../../store/paths.ts";
import { journalPath, SyncHistory } from "../../store/sync-history.ts";
import { isExcluded } from "../ignores/match.ts";
import { StalledError } from "../mutagen/sync-session.ts";
import type { Change } from "../watch/watcher.ts";
import type { SyncContext } from "./context.ts";
import { ANYTHING, NO_MARKS, type SideName } from "./core/changes.ts";
import { decide } from "./core/decide.ts";
import { type Action, type Event, hasUnsent, initialState, type Situation, type Write } from "./core/state.ts";
import { describeHeld } from "./pair/databases.ts";
import { Journal } from "./pair/journal.ts";
import type { Pair } from "./pair/pair.ts";
import { Pairing } from "./pair/pairing.ts";
import { type Outcome, Pass } from "./pass/pass.ts";
import { explainFailure } from "./pass/room.ts";
import { type Rules, RulesCache } from "./rules.ts";
import { Shortcut } from "./shortcut.ts";
import { NO_TROUBLES, type Troubles } from "./troubles.ts";
import { type Direction, Watching } from "./watching.ts";

const GIT_CHECK_MS = 2000;

export interface SettleOptions {
  /** Makes a pass even if nothing seems to have changed. */
  force?: boolean;
  /** Before a command it is the laptop's changes that matter, and after it the machine's. */
  only?: Direction;
}

/** Keeps one pair of folders in step. */
export class FolderSync {
  readonly history: SyncHistory;
  troubles: Troubles = NO_TROUBLES;
  paused = false;
  passes = 0;
  private state = initialState(performance.now());
  private readonly waiting = new Map<number, (error: unknown) => void>();
  private asked = 0;
  private timer: NodeJS.Timeout | undefined;
  private readonly queue = new Queue();
  private readonly journal: Journal;
  private readonly pairing: Pairing;
  private readonly watching: Watching;
  private readonly rules: RulesCache;
  private readonly gitTimer: NodeJS.Timeout;
  private watchedRules: Rules | undefined;
  private pairedRules: Rules | undefined;
  private passedRules: Rules | undefined;
  private shortcut: Shortcut | undefined;
  private lastLink: Link | undefined;
  private lastPass = { endedAt: 0, totals: "", intact: true };
  private interrupt = new AbortController();

  constructor(
    public config: SyncConfig,
    private readonly context: SyncContext,
  ) {
    const { environment, report } = context.owner;
    this.history = new SyncHistory(environment.id, config.name);
    this.rules = new RulesCache(forcedFiles(environment.id, config.name));
    // `git add -f` changes what is synced with no event that is watched.
    this.gitTimer = setInterval(() => {
      if (this.link && !this.paused && !this.busy && this.rules.isBehindGit) this.currentRules().catch(() => {});
    }, GIT_CHECK_MS).unref();
    this.journal = new Journal(journalPath(environment.id, config.name));
    this.pairing = new Pairing(this.history, this.journal, context);
    const scratch = join(environmentFolder(environment.id), "run");
    this.watching = new Watching(scratch, (side, change) => this.changed(side, change), report);
  }

  get hasUnsentChanges(): boolean {
    return hasUnsent(this.state);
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
  async settle({ force = false, only }: SettleOptions = {}): Promise<Troubles> {
    const [unsure, closed] = await Promise.all([this.watching.catchUp(only), this.pairing.hasDatabaseClosed()]);
    for (const side of unsure) this.doubt(side);
    if (force || closed || this.watching.laptop.blind) this.doubtEverything();
    // New rules may bring in files that no event has named. If they cannot be read, the pass says so.
    await this.currentRules().catch(() => this.doubt("machine"));
    await this.carried();
    // Another is owed if the pass that answered had the old rules, or if the folder was replaced under it.
    if (this.passedRules !== this.watchedRules || !this.lastPass.intact) await this.carried();
    return this.troubles;
  }

  /** Returns once the changes that have been heard of so far have been carried. */
  carried(): Promise<void> {
    return new Promise((resolve, reject) => {
      this.waiting.set(++this.asked, (error) => (error === undefined ? resolve() : reject(error)));
      this.tell({ type: "asked", id: this.asked });
    });
  }

  /** Runs `work` on both folders with no pass under way, and then a pass. */
  async alter(work: (pair: Pair) => Promise<void>): Promise<void> {
    await this.queue.run(async () => {
      this.tell({ type: "interrupted" });
      await work(await this.checkedPair(false));
    });
    await this.settle({ force: true });
  }

  async pause(): Promise<void> {
    this.paused = true;
    await this.letGo();
  }

  /** Stops a pass that is under way, and takes Mutagen off the connection. */
  async letGo(then?: () => Promise<void>): Promise<void> {
    this.interrupt.abort(new VesselError("The sync was stopped.", "Run the command again."));
    const done = this.queue.run(async () => {
      this.interrupt = new AbortController();
      await this.pairing.disconnect();
      await then?.();
    });
    this.tell({ type: "interrupted" });
    await done;
  }

  reset(): Promise<void> {
    return this.letGo(() => this.pairing.reset());
  }

  close(): void {
    this.paused = true;
    this.interrupt.abort(new VesselError("The session is ending.", "Run the command again."));
    clearInterval(this.gitTimer);
    this.watching.close();
    this.tell({ type: "interrupted" });
  }

  private get link(): Link | undefined {
    return this.context.active ? this.context.owner.connection.link : undefined;
  }

  private tell(event: Event): void {
    if (this.link !== this.lastLink) {
      this.lastLink = this.link;
      this.tell({ type: "interrupted" });
    }
    const { config, watching, shortcut } = this;
    const { kind } = this.context.owner.environment;
    const situation: Situation = {
      now: performance.now(),
      // A member is synced by a fence and at no other time: a pass under a running command would delete its output.
      running: !this.paused && this.link !== undefined && kind !== "member",
      direct: shortcut && !watching.polling ? shortcut.allowed : { laptop: false, machine: false },
      polling: watching.polling,
      pollMs: config.remoteSettings.pollIntervalMs ?? config.localSettings.pollIntervalMs,
      isMirror: kind === "mirror",
    };
    const [state, actions] = decide(this.state, event, situation);
    this.state = state;
    clearTimeout(this.timer);
    if (state.wakeAt !== undefined) {
      const delay = Math.min(LONGEST_TIMER_MS, Math.ceil(state.wakeAt - situation.now));
      this.timer = setTimeout(() => this.tell({ type: "due" }), delay);
    }
    for (const action of actions) this.act(action);
  }

  private act(action: Action): void {
    if (action.type === "look") void this.queue.run(() => this.look(action.paths));
    else if (action.type === "send") void this.send(action.writes);
    else if (action.type === "write") this.write(action.writes);
    else if (action.type === "pass") void this.queue.run(() => this.pass(action.reason));
    else {
      this.waiting.get(action.id)?.(action.error);
      this.waiting.delete(action.id);
    }
  }

  private changed(side: SideName, reported: Change): void {
    const change = staysInside(reported.path) ? reported : { path: "", gone: reported.gone };
    const { path } = change;
    const { owner, snapshots } = this.context;
    const ignored = this.pairing.pair?.ignored;
    if (side === "laptop") {
      if (/^$|(^|\/)\.gitignore$/.test(path)) this.rules.stale = true;
      snapshots?.noteChange(this.config.name, path);
    }
    // The laptop's watcher does not know of open databases, or of other syncs' folders on the machine.
    if (path !== "" && ignored && isExcluded(ignored, path, false) && isExcluded(ignored, path, true)) return;
    const isEcho = this.state.job?.kind === "pass" || (side === "laptop" && this.isOwnWriting(path));
    this.tell({ type: "changed", side, change });
    // What has been replaced counts as gone too, so the laptop's folder has the last word.
    owner.fileChanged(side, path, isEcho, () => change.gone && !statOf(join(this.config.local, path)));
  }

  /** A Mac's events may come long after the pass that caused them, so it is the file's own time that tells. */
  private isOwnWriting(path: string): boolean {
    if (path === "") return false;
    const changedAt = statOf(join(this.config.local, path))?.ctimeMs;
    if (changedAt === undefined) return path !== "." && this.isOwnWriting(dirname(path));
    return changedAt < this.lastPass.endedAt || this.shortcut?.wrote(path, changedAt) === true;
  }

  private doubt(side: SideName): void {
    this.tell({ type: "changed", side, change: ANYTHING });
  }

  /** The user's global ignores, for one, change with no event that is watched. */
  private doubtEverything(): void {
    this.rules.stale = true;
    this.doubt("machine");
  }

  private async currentRules(): Promise<Rules> {
    await this.context.owner.beforeCarrying();
    const rules = await this.rules.refresh(this.config);
    if (rules === this.watchedRules) return rules;
    // Events that the old watcher had not delivered go with it, and one may have been of a .gitignore or a new repository.
    const isReplacement = this.watchedRules !== undefined;
    if (isReplacement) this.rules.stale = true;
    this.watchedRules = rules;
    this.watching.watchLaptop(rules.config, rules.patterns);
    this.doubt("machine");
    return isReplacement ? this.currentRules() : rules;
  }

  private async look(paths: string[]): Promise<void> {
    try {
      await this.currentRules();
      const offers = [...(this.state.job?.taken.machine ?? [])];
      const isNews = ([path, { seen }]: (typeof offers)[number]): boolean =>
        seen?.content !== undefined &&
        seen.fingerprint !== (this.state.agreed.get(path) ?? this.shortcut?.recorded(path));
      const coming = { sync: this.config.name, laptopChanged: false, machineChanged: true, machineDeleted: false };
      if (offers.some(isNews)) await this.context.snapshots?.beforePass({ ...coming, direct: true });
      const findings = paths.map((path) => (this.shortcut as Shortcut).find(path));
      this.tell({ type: "looked", findings });
    } catch {
      // The pass meets the same trouble, and explains it.
      this.tell({ type: "interrupted" });
      this.tell({ type: "looked", findings: [] });
    }
  }

  private async send(writes: Write[]): Promise<void> {
    // This only tells the snapshots that the user has made edits, and a save does not wait for them.
    const coming = { sync: this.config.name, laptopChanged: true, machineChanged: false, machineDeleted: false };
    this.context.snapshots?.beforePass({ ...coming, direct: true }).catch(() => {});
    this.finish({ type: "answered", landed: (await this.shortcut?.send(writes).catch(() => 0)) ?? 0 });
  }

  private write(writes: Write[]): void {
    this.finish({ type: "written", writes, landed: this.shortcut?.write(writes) ?? 0 });
  }

  private finish(event: Extract<Event, { landed: number }>): void {
    this.tell(event);
    if (event.landed > 0) this.context.owner.filesCarried();
  }

  private async checkedPair(releasing: boolean): Promise<Pair> {
    if (this.paused) throw new VesselError(`The sync "${this.config.name}" is paused.`, "Run `vessel sync resume`.");
    const { link } = this;
    if (!link) throw new VesselError("The machine is not connected.", "`vessel status` shows why.");
    this.pairedRules = await this.currentRules();
    const { config, patterns } = this.pairedRules;
    return this.pairing.check(link, config, patterns, releasing);
  }

  private async pass(reason: Extract<Action, { type: "pass" }>["reason"]): Promise<void> {
    const { context, pairing, journal, watching, link } = this;
    if (reason === "poll") this.doubtEverything();
    try {
      const pair = await this.checkedPair(reason !== "changes");
      // A mirror that is filled again is a new folder, which the old watcher never saw.
      if (pair.fresh && context.owner.environment.kind === "mirror")
        watching.watchLaptop(this.config, pair.definition.patterns);
      const rulesCarried = this.rules.passBegins(pair.definition.patterns);
      const outcome = await new Pass(pair, {
        ...{ context, pairing, journal, watching },
        signal: AbortSignal.any([this.interrupt.signal, pair.link.gone]),
        leftBehind: this.troubles.stale.flatMap(({ path }) => path ?? []),
        takeChanges: () => {
          this.tell({ type: "scanning" });
          return this.state.job?.taken ?? NO_MARKS;
        },
        laterChanges: () => this.state.pending,
      }).run();
      this.record(outcome);
      if (outcome.troubles.stale.length === 0) rulesCarried();
      this.shortcut = new Shortcut(pair, watching.machine, journal, context);
      if (!outcome.again) await this.shortcut.open(this.state.pending.machine);
      const { tookMs, unsettled, again, troubles, state } = outcome;
      const behind =
        troubles.stale.length > 0 || (state.alpha.transitionProblems.length > 0 && troubles.problems.length > 0);
      this.passedRules = this.pairedRules;
      if (this.passedRules !== this.watchedRules) this.doubt("machine");
      this.tell({ type: "passed", tookMs, unsettled, again, behind });
      context.owner.filesCarried();
    } catch (error) {
      this.tell({ type: "failed", error: await this.explain(error, link) });
    }
  }

  private record({ state, troubles, intact, again }: Outcome): void {
    const sync = this.config.name;
    const held = this.pairing.databases.map((path) => ({ sync, path, message: describeHeld(path) }));
    this.passes++;
    this.troubles = { ...troubles, notes: [...held, ...troubles.notes] };
    // A polled side sends no events, so its totals are the only sign that it is in use.
    const totals = `${state.alpha.files} ${state.alpha.totalFileSize}`;
    if (this.watching.polling && totals !== this.lastPass.totals)
      this.context.owner.fileChanged("laptop", "", !this.watching.laptop.blind);
    this.lastPass = { endedAt: Date.now(), totals, intact };
    if (!again) this.watching.tellIfBlind();
  }

  private async explain(error: unknown, link: Link | undefined): Promise<unknown> {
    this.lastPass.endedAt = Date.now();
    if (this.paused || this.interrupt.signal.aborted) return error;
    if (link?.gone.aborted) return link.gone.reason;
    const explained = await explainFailure(error, this.config, link, this.context);
    // Mutagen is left to finish a slow scan, which it would otherwise have to begin again.
    if (!(error instanceof StalledError)) await this.pairing.disconnect();
    const trouble = { sync: this.config.name, message: withRemedy(explained) };
    this.troubles = { ...NO_TROUBLES, problems: [trouble], stale: [trouble] };
    return explained;
  }
}
