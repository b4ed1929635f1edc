import { messageOf } from "../../core/errors.ts";
import type { Reporter } from "../../core/events.ts";
import { Queue } from "../../core/queue.ts";
import { formatDuration } from "../../core/text/format.ts";
import { within } from "../../core/waiting.ts";
import type { SyncOwner } from "../../files/sync/context.ts";
import type { SideName } from "../../files/sync/core/changes.ts";
import { remoteFolder } from "../../files/sync/folders.ts";
import { watchersOf } from "../../files/sync/watching.ts";
import { Connection, LeftStoppedError, type Urge } from "../../machines/environments/connection.ts";
import type { Provider } from "../../machines/providers/contract.ts";
import type { HookName, ProjectConfig } from "../../project/config.ts";
import type { Link } from "../../ssh/link.ts";
import { LinkLostError } from "../../ssh/shell-channel.ts";
import type { Environment } from "../../store/environments.ts";
import { traitsOf } from "../../store/providers.ts";
import type { SessionPlan } from "../plan.ts";
import type { SessionState } from "../protocol.ts";
import { Activity } from "./activity.ts";
import { ConfigWatch } from "./config-watch.ts";
import { runHook } from "./hooks.ts";
import { explainSilence } from "./ports/explain.ts";
import { Ports } from "./ports/ports.ts";
import { ContainerEffects } from "./provision/containers/effects.ts";
import { Provisioning } from "./provision/provision.ts";
import { isSetupDue } from "./provision/setup.ts";
import type { ProvisionTarget } from "./provision/step.ts";
import { SyncNews } from "./sync-news.ts";
import { Syncs } from "./syncs.ts";

const TICK_MS = 1000;
const LAST_COMMITS_MS = 10_000;
const WARMING_MS = 15_000;
const TRAFFIC_WAITS_FOR_SYNC_MS = 5000;

/** The parts of a session, and what it does by itself: follow changes, reconnect, doze and wake. */
export class Session implements SyncOwner {
  readonly activity = new Activity();
  readonly ending = new AbortController();
  readonly connection: Connection;
  readonly syncs: Syncs;
  readonly ports: Ports;
  readonly provisioning: Provisioning;
  readonly configWatch: ConfigWatch | undefined;
  /** `passing` serves commands only: it holds no ports, and runs no hooks or services. */
  role: "passing" | "starting" | "started" = "passing";
  /** When the session let go of the machine, while it has. */
  dozingSince: number | undefined;
  problem: string | undefined;
  private restored: { done: Promise<void>; pending: boolean } | undefined;
  private readonly news: SyncNews;
  private readonly containers = new ContainerEffects(() => this.connection.link && this.target(this.connection.link));
  private readonly reloads = new Queue();
  private wokenAt = 0;
  private readonly ticker: NodeJS.Timeout;
  private lastTick = Date.now();
  private ticking = false;

  constructor(
    readonly environment: Environment,
    public plan: SessionPlan,
    readonly provider: Provider,
    readonly report: Reporter,
  ) {
    this.connection = new Connection(environment.id, {
      report,
      forwardAgent: () => this.config.forwardAgent,
      onUp: (link) => this.connected(link),
      onDown: (cause) => report("info", `The connection was lost (${cause}). Reconnecting.`),
    });
    this.news = new SyncNews(report);
    this.syncs = new Syncs(this, plan);
    this.ports = new Ports(
      {
        linkForTraffic: () => this.linkForTraffic(),
        warmingUntil: () => Math.max(this.wokenAt, this.provisioning.services.startedAt) + WARMING_MS,
        hold: (reason) => this.activity.hold(reason),
        onUse: ({ local }) => this.activity.note(`traffic on port ${local}`),
        onMissed: (port, answer) => {
          const around = { config: this.config, services: this.provisioning.services.known, ports: this.ports.list };
          report("warning", `A request to localhost:${port.local} failed: ${explainSilence(port, answer, around)}`);
        },
      },
      {
        sharesNetwork: provider.sharesNetwork,
        isOurs: traitsOf(environment).managed,
        containerPorts: () => this.containers.publishedPorts(),
      },
      report,
    );
    this.provisioning = new Provisioning(report, (reason) => this.activity.hold(reason), this.ending.signal);
    this.configWatch = plan.source && new ConfigWatch(plan.source, report);
    this.syncs.configure(plan.config.syncs);
    this.ticker = setInterval(() => void this.tick(), TICK_MS);
  }

  get config(): ProjectConfig {
    return this.plan.config;
  }

  get state(): SessionState {
    const { link, failure } = this.connection;
    if (this.dozingSince !== undefined || failure instanceof LeftStoppedError) return "dozing";
    if (this.role === "starting" || (!link && !this.restored)) return "starting";
    if (!link || this.restored?.pending) return "reconnecting";
    return this.syncs.all.length > 0 && this.syncs.all.every(({ paused }) => paused) ? "paused" : "ready";
  }

  hook(name: HookName, signal: AbortSignal = this.ending.signal): Promise<void> {
    return runHook(name, this.config, this.environment.folder, this.report, signal);
  }

  /** Wakes the machine if need be, and gives the link. */
  reach(urge: Urge): Promise<Link> {
    this.ending.signal.throwIfAborted();
    this.rouse();
    return this.connection.wait(urge);
  }

  /** Does `work` on the link, and again on the next one if this one turns out to be dead. */
  async onLink<T>(work: (link: Link) => Promise<T>): Promise<T> {
    for (let attempt = 1; ; attempt++) {
      const link = await this.reach("command");
      try {
        return await work(link);
      } catch (error) {
        if (attempt === 2 || !(link.gone.aborted || error instanceof LinkLostError)) throw error;
        await link.close("the machine closed the connection");
      }
    }
  }

  target(link: Link): ProvisionTarget {
    const folder = remoteFolder(".", this.environment.remotePath, link.facts.home);
    return { link, plan: this.plan, environment: this.environment, folder, history: this.syncs.all[0]?.history };
  }

  /** Whatever of `setup` and `services` is due, once the files are there. Gives a failure of `setup`. */
  async provision(link: Link, options?: { retry: boolean }): Promise<Error | undefined> {
    await this.provisioning.writeEnv(this.target(link));
    if (this.syncs.all[0]?.paused) return undefined;
    // `setup` runs once, so it waits for files that could not be synced.
    if (this.syncs.troubles.stale.length > 0 && isSetupDue(this.target(link))) return undefined;
    const { setupRuns } = this.provisioning;
    const failure = await this.provisioning.setUp(this.target(link), options);
    // What `setup` wrote comes to the laptop, or in a replica is put back.
    if (this.provisioning.setupRuns > setupRuns) await this.syncs.settle(this.syncs.running);
    if (!failure && this.role !== "passing") await this.provisioning.startServices(this.target(link));
    return failure;
  }

  /** Before letting go of a machine, whose disk may not come back. */
  async keepCommits(): Promise<void> {
    const { link } = this.connection;
    if (link) await within(LAST_COMMITS_MS, this.provisioning.git.keepCommits(this.target(link)), () => {});
  }

  followConfig(): Promise<void> {
    return this.reloads.run(async () => {
      const plan = await this.configWatch?.changedPlan(this.config);
      if (plan) this.adopt({ ...plan, secrets: this.plan.secrets });
    });
  }

  async beforeCarrying(): Promise<void> {
    await this.followConfig();
    await this.containers.beforePass(this.syncs.all.map(({ troubles }) => troubles));
  }

  fileChanged(side: SideName, path: string, isEcho: boolean, isDeleted = (): boolean => false): void {
    // Nothing that happens between fences is a reason to keep a member awake.
    if (this.environment.kind === "member") return;
    const reason = `a change to ${path || "the files"}`;
    if (!isEcho && this.role === "started") this.news.note(side, path, isDeleted);
    if (side === "machine") this.containers.noteChange(path);
    if (side === "laptop" && !isEcho) this.saved(reason);
    else this.activity.noteUnattended(`${reason} on the ${side}`, this.config.dozeAfterMs);
  }

  filesCarried(): void {
    if (this.syncs.troubles.stale.length === 0) this.news.carried();
    this.provisionInBackground();
  }

  adopt(plan: SessionPlan): void {
    this.plan = plan;
    this.syncs.configure(plan.config.syncs);
    if (this.role !== "started") return;
    this.ports.hold(plan.config).catch((error: unknown) => this.report("warning", messageOf(error)));
    this.provisionInBackground();
  }

  async close(): Promise<void> {
    clearInterval(this.ticker);
    this.ports.close();
    await Promise.all([this.syncs.close(), this.connection.release()]);
  }

  private saved(reason: string): void {
    this.activity.note(reason);
    if (this.role !== "started" || this.ending.signal.aborted || this.syncs.running.length === 0) return;
    this.rouse();
    this.connection.want("use");
  }

  private rouse(): void {
    if (this.dozingSince !== undefined) this.report("activity", `Waking up for ${this.activity.reason}.`);
    this.dozingSince = undefined;
  }

  private connected(link: Link): void {
    if (this.config.syncs.some(({ remoteSettings }) => remoteSettings.watch === "events")) watchersOf(link);
    const first = this.restored === undefined;
    const restored = { done: Promise.resolve(), pending: !first && this.role === "started" };
    this.restored = restored;
    if (!restored.pending) return;
    restored.done = this.restore(link).finally(() => {
      restored.pending = false;
    });
  }

  /** Brings a new link to where the last one was. What fails here shows in `status`, and is tried again. */
  private async restore(link: Link): Promise<void> {
    try {
      await this.syncs.settle(this.syncs.running);
      await Promise.all([this.provision(link), this.ports.attach(link)]);
      this.report("info", "Connected again.");
    } catch (error) {
      if (!link.gone.aborted) this.report("warning", messageOf(error));
    }
    this.wokenAt = Date.now();
  }

  private provisionInBackground(): void {
    const { link } = this.connection;
    if (!link || this.role !== "started" || this.restored?.pending || this.ending.signal.aborted) return;
    // Files come first: a step of `setup` may well need one that was saved with it.
    if (this.syncs.all.some((sync) => sync.hasUnsentChanges && !sync.paused)) return;
    this.provision(link).catch(() => {});
  }

  private async linkForTraffic(): Promise<Link> {
    const link = await this.reach("use");
    if (this.restored?.pending) await this.restored.done;
    // A page reloaded right after a save should show the save.
    const behind = this.syncs.all.filter((sync) => !sync.paused && sync.hasUnsentChanges);
    if (behind.length > 0)
      await within(TRAFFIC_WAITS_FOR_SYNC_MS, Promise.allSettled(behind.map((sync) => sync.carried())), () => {});
    return link;
  }

  private async tick(): Promise<void> {
    const slept = Date.now() - this.lastTick > 5 * TICK_MS;
    this.lastTick = Date.now();
    const { link } = this.connection;
    // After the laptop has slept the link is probably dead, and ssh would take its time to notice.
    if (slept) link?.shell.run(":", { timeoutMs: 1500 }).catch(() => link.close("this computer was asleep"));
    await this.followConfig();
    this.ports.noteTraffic();
    if (this.ticking || this.ending.signal.aborted) return;
    this.ticking = true;
    try {
      if (link && this.state === "ready" && this.role === "started") this.provisioning.tend(this.target(link));
      // A wake that is under way is seen through, however short `dozeAfter` is.
      const waking = this.connection.booting || this.restored?.pending;
      if (this.connection.wanted && !waking && this.activity.unusedFor(this.config.dozeAfterMs)) await this.doze();
      else if (link && this.role === "started")
        await Promise.all([this.ports.attach(link), this.ports.discover(link), this.provisioning.services.watch(link)]);
      await this.syncs.liveFiles.tend();
      this.problem = undefined;
    } catch (error) {
      if (!link?.gone.aborted) this.problem = messageOf(error);
    } finally {
      this.ticking = false;
    }
  }

  private async doze(): Promise<void> {
    const { dozeAfterMs } = this.config;
    // What the machine has made has to be on the laptop before the machine goes, since its disk may not come back.
    const warn = (error: unknown): void =>
      this.report("warning", `The last sync before sleeping failed: ${messageOf(error)}`);
    if (this.connection.link) await this.syncs.settle(this.syncs.running).catch(warn);
    await this.keepCommits();
    if (!this.activity.unusedFor(dozeAfterMs) || this.ending.signal.aborted) return;
    this.dozingSince = Date.now();
    this.report(
      "info",
      `Unused for ${formatDuration(dozeAfterMs || 0)}: letting the machine sleep. A save, a command or a request wakes it.`,
    );
    await this.connection.release();
  }
}
