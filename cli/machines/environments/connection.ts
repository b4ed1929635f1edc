import { setTimeout as sleep } from "node:timers/promises";
import { messageOf, remedyOf, VesselError } from "../../core/errors.ts";
import type { Reporter } from "../../core/events.ts";
import { HungError } from "../../core/system/processes.ts";
import { formatDuration } from "../../core/text/format.ts";
import { unlessAborted, within } from "../../core/waiting.ts";
import { RefusedError } from "../../ssh/failure.ts";
import { Link } from "../../ssh/link.ts";
import type { SshRoute } from "../../ssh/route.ts";
import type { Environment } from "../../store/environments.ts";
import type { MachineStatus, Provider } from "../providers/contract.ts";
import { BOOT_PATIENCE_MS, NoRoomError } from "../providers/contract.ts";
import { loadProvider } from "../providers/index.ts";
import { BootWatch } from "./boot-watch.ts";
import { REMEDY_FOR_MISSING, requireEnvironment } from "./lookup.ts";
import { noteFullHost } from "./placement.ts";

/**
 * Who wants the machine. A `command` always wakes it. `use` (a save, a request) wakes it unless the user stopped it.
 * A `redial` wakes it only if it is known to have stopped by itself.
 */
export type Urge = "redial" | "use" | "command";

const URGES: Urge[] = ["redial", "use", "command"];
const ANSWER_PATIENCE_MS = 30_000;
const QUICK_BOOT_MS = 10_000;
const INSPECT_TIMEOUT_MS = 3000;
/** How long one wish keeps dialling while the provider cannot say what state the machine is in. */
const BLIND_WISH_MS = 2 * 60_000;

export interface ConnectionOptions {
  report: Reporter;
  forwardAgent?: () => boolean;
  onUp?: (link: Link) => void;
  onDown?: (cause: string) => void;
  /** The machine has only just been started. */
  booting?: boolean;
}

/** The machine is stopped, and whoever wants it is not entitled to wake it. */
export class LeftStoppedError extends VesselError {}

/** The wait has ended, but the machine is still in its boot, whose work a later wait can take up. */
export class StillBootingError extends VesselError {}

interface Waiter {
  since: number;
  resolve: (link: Link) => void;
  reject: (error: unknown) => void;
}

/** Gets a link to an environment's machine and keeps it, by dialling again, until it is released. */
export class Connection {
  link: Link | undefined;
  /** Why there is no link, while one is wanted. */
  failure: unknown;
  private urge: Urge = "redial";
  private keeping: { stop: AbortController; done: Promise<void> } | undefined;
  private bootedAt: number | undefined;
  private wishedAt = Number.NEGATIVE_INFINITY;
  private readonly boot: BootWatch;
  private everUp = false;
  private stoppedByUser = false;
  private readonly waiters = new Set<Waiter>();

  constructor(
    private readonly environmentId: string,
    private readonly options: ConnectionOptions,
  ) {
    this.boot = new BootWatch(options.report, (failure) => {
      this.failure = this.bootFailed(failure);
      this.rejectWaiters(this.failure);
    });
    if (options.booting) this.bootedAt = performance.now();
  }

  get wanted(): boolean {
    return this.keeping !== undefined;
  }

  get booting(): boolean {
    return this.bootedAt !== undefined && performance.now() < this.boot.deadline(this.bootedAt);
  }

  want(urge: Urge): void {
    if (this.link && this.keeping) return;
    if (URGES.indexOf(urge) > URGES.indexOf(this.urge)) this.urge = urge;
    if (this.keeping) return;
    const stop = new AbortController();
    this.keeping = { stop, done: this.keep(stop.signal) };
  }

  /** Gives the link, or fails with the cause once waiting longer is pointless. */
  wait(urge: Urge): Promise<Link> {
    this.want(urge);
    const { link } = this;
    if (link) return Promise.resolve(link);
    return new Promise((resolve, reject) => this.waiters.add({ since: performance.now(), resolve, reject }));
  }

  async release(): Promise<void> {
    const { keeping, link } = this;
    this.keeping = this.link = this.failure = this.bootedAt = undefined;
    this.urge = "redial";
    this.boot.stop();
    const ended = new VesselError("The session let go of the machine.", "Run the command again.");
    keeping?.stop.abort(ended);
    this.rejectWaiters(ended);
    await Promise.all([link?.close(), keeping?.done]);
  }

  private async keep(signal: AbortSignal): Promise<void> {
    for (let tries = 0; !signal.aborted; tries++) {
      const { urge } = this;
      try {
        const link = await this.dial(urge, tries, signal);
        if (signal.aborted) return await link.close();
        await this.hold(link, signal);
        tries = -1;
      } catch (error) {
        if (signal.aborted) return;
        // A stronger urge may have come while this try was under way.
        if (error instanceof LeftStoppedError && urge !== this.urge) continue;
        this.failure = error;
        const passing = error instanceof Unanswered;
        if (!passing) this.boot.stop();
        if (!passing) this.rejectWaiters(error);
        // A boot that takes this long is installing packages, on processors that may be this computer's.
        const installing = this.bootedAt !== undefined && performance.now() - this.bootedAt > QUICK_BOOT_MS;
        await this.rest(installing ? 2500 : passing ? Math.min(800, 200 * (tries + 1)) : 1500, signal);
      }
    }
  }

  private async rest(ms: number, signal: AbortSignal): Promise<void> {
    const [until, { urge }] = [performance.now() + ms, this];
    while (performance.now() < until && urge === this.urge && !signal.aborted) await sleep(50);
  }

  private async hold(link: Link, signal: AbortSignal): Promise<void> {
    this.link = link;
    this.boot.stop();
    this.wishedAt = Number.NEGATIVE_INFINITY;
    this.everUp = true;
    this.stoppedByUser = false;
    this.failure = this.bootedAt = undefined;
    this.urge = "redial";
    for (const { resolve } of this.waiters) resolve(link);
    this.waiters.clear();
    this.options.onUp?.(link);
    if (!link.gone.aborted) await new Promise((resolve) => link.gone.addEventListener("abort", resolve));
    if (signal.aborted) return;
    this.link = undefined;
    this.failure = link.gone.reason;
    this.options.onDown?.(String(link.gone.reason.cause));
  }

  private async dial(urge: Urge, tries: number, signal: AbortSignal): Promise<Link> {
    const environment = requireEnvironment(this.environmentId);
    const provider = await loadProvider(environment.provider);
    const inspected = provider.inspect(environment).catch(() => undefined);
    const status = await unlessAborted(
      signal,
      within(INSPECT_TIMEOUT_MS, inspected, () => undefined),
    );
    // While the provider's API fails SSH may still get through, but would wake a machine that the user has just stopped.
    if (urge !== "redial") this.wishedAt = performance.now();
    if (!status && performance.now() - this.wishedAt > BLIND_WISH_MS) {
      throw new Unanswered(
        "The provider has not said whether the machine runs. A save, a command or a request reconnects.",
      );
    }
    this.judge(environment, status, urge);
    const { bootProgress } = provider;
    if (bootProgress) this.boot.start(() => bootProgress(environment));
    const route = await provider.wake(environment, { report: this.options.report, signal }).catch((error) => {
      if (error instanceof NoRoomError) noteFullHost(environment.id);
      throw error;
    });
    // One wish is one wake. A machine that cannot be reached is not started again and again.
    if (this.waiters.size === 0 && urge === this.urge) this.urge = "redial";
    try {
      // Most tries are short, so that one stuck on a dead route does not delay the return. Some are long, for slow links.
      const connectTimeoutSeconds = (this.everUp || tries > 0) && tries % 4 !== 3 ? 2 : 10;
      return await Link.open(environment.id, route, {
        forwardAgent: this.options.forwardAgent?.(),
        connectTimeoutSeconds,
        signal,
      });
    } catch (error) {
      const isFinal = error instanceof RefusedError || error instanceof HungError;
      if (signal.aborted || isFinal || (route.kind === "host" && !this.everUp)) throw error;
      provider.loginFailed?.(route);
      this.expireWaiters(error, () => remedyFor(provider, environment, route, error));
      throw new Unanswered(messageOf(error));
    }
  }

  private bootFailed(failure: string): VesselError {
    this.bootedAt = undefined;
    this.urge = "redial";
    return new VesselError(`The machine did not boot: ${failure}`, "Check `image` in vessel.yml.");
  }

  private judge({ name }: Environment, status: MachineStatus | undefined, urge: Urge): void {
    if (status?.state === "missing") {
      throw new VesselError(`The machine of ${name} no longer exists.`, REMEDY_FOR_MISSING);
    }
    // An older failure is no reason not to try a boot of our own.
    if (status?.bootFailure && this.bootedAt !== undefined) throw this.bootFailed(status.bootFailure);
    const asleep = status ? /^(stop|suspend)/.test(status.state) : this.stoppedByUser;
    if (status) this.stoppedByUser = asleep && status.stoppedBy === "user";
    if (!asleep) return;
    const crashed = status?.stoppedBy === "itself" && !status.bootFailure && this.bootedAt === undefined;
    if (urge !== "command" && (urge === "use" ? this.stoppedByUser : !crashed)) {
      throw new LeftStoppedError("The machine was stopped.", "A command such as `vessel -- true` starts it again.");
    }
    if (this.bootedAt === undefined) this.options.report("step", "Waking the machine");
    this.bootedAt ??= performance.now();
  }

  private expireWaiters(error: unknown, remedy: () => string): void {
    const now = performance.now();
    const { progress, advancedAt } = this.boot;
    // Somebody else may have started the machine.
    const booted = this.bootedAt !== undefined || advancedAt !== undefined;
    const patience = formatDuration(booted ? BOOT_PATIENCE_MS : ANSWER_PATIENCE_MS);
    for (const waiter of this.waiters) {
      if (now < (booted ? this.boot.deadline(waiter.since) : waiter.since + ANSWER_PATIENCE_MS)) {
        if (!progress)
          this.options.report("progress", `Waiting for the machine to answer (${formatDuration(now - waiter.since)})`);
        continue;
      }
      this.waiters.delete(waiter);
      waiter.reject(
        progress && !progress.failure
          ? new StillBootingError(
              `The machine's boot has not advanced for ${patience}, at this step: ${progress.step}`,
              "It carries on, and stops the machine if it is stuck for 15 minutes. Run the command again to wait longer.",
            )
          : new VesselError(`No SSH login within ${patience}: ${messageOf(error)}`, remedy()),
      );
    }
  }

  private rejectWaiters(error: unknown): void {
    for (const { reject } of this.waiters) reject(error);
    this.waiters.clear();
  }
}

/** A try that failed in a way that the next one may not. */
class Unanswered extends VesselError {}

function remedyFor(provider: Provider, environment: Environment, route: SshRoute, error: unknown): string {
  return (
    provider.unreachableRemedy?.(environment, route) ??
    remedyOf(error) ??
    "Restart the machine with `vessel stop --machine`, or run `vessel doctor`."
  );
}

/** Connects once, for work that needs no session. */
export async function withLink<T>(
  environmentId: string,
  { signal = new AbortController().signal, ...options }: ConnectionOptions & { signal?: AbortSignal; urge?: Urge },
  work: (link: Link) => Promise<T>,
): Promise<T> {
  const connection = new Connection(environmentId, options);
  try {
    return await work(await unlessAborted(signal, connection.wait(options.urge ?? "command")));
  } finally {
    await connection.release();
  }
}
