import { messageOf, VesselError } from "../../../core/errors.ts";
import type { Reporter } from "../../../core/events.ts";
import { Queue } from "../../../core/queue.ts";
import type { Trouble } from "../../../files/sync/troubles.ts";
import { requireSupervisord } from "../../../machines/providers/local/supervisord.ts";
import type { Link } from "../../../ssh/link.ts";
import { LinkLostError } from "../../../ssh/shell-channel.ts";
import { ServiceKeeper } from "../services/keeper.ts";
import type { ServiceSet } from "../services/services.ts";
import { containersStep, dockerStep } from "./containers/step.ts";
import { Copies } from "./copy-back/copies.ts";
import { environmentText, writeEnvironment } from "./environment.ts";
import { featuresStep } from "./features.ts";
import { GitFollower } from "./git/follower.ts";
import { packagesStep } from "./packages.ts";
import { setupStep } from "./setup.ts";
import type { ProvisionTarget, Step } from "./step.ts";
import { toolsStep } from "./tools/tools.ts";

/** In order. A step that fails holds back those after it, and the services. */
const STEPS: readonly Step[] = [packagesStep, toolsStep, featuresStep, dockerStep, containersStep, setupStep];

interface Failure {
  /** The keys of the step and of those before it, since a change to any of them may be the cure. */
  keys: string;
  /** The connection that it holds for, unless it holds for all. */
  link: Link | undefined;
  error: VesselError;
}

/** Brings the machine to what the plan asks once it has the files: the environment, the steps, then the services. */
export class Provisioning {
  readonly services: ServiceKeeper;
  readonly git: GitFollower;
  setupRuns = 0;
  private readonly copies: Copies;
  private readonly queue = new Queue();
  private readonly done = new WeakMap<Link, Map<Step | "environment", string | undefined>>();
  /** The one try of this session to get a supervisord for a local machine. */
  private supervisord: Promise<void> | undefined;
  private failure: Failure | undefined;
  /** What the running step last said that it does. */
  private doing: string | undefined;

  constructor(
    private readonly report: Reporter,
    private readonly hold: (reason: string) => () => void,
    private readonly signal: AbortSignal,
  ) {
    this.services = new ServiceKeeper(report, signal);
    this.git = new GitFollower({ report, signal });
    this.copies = new Copies({ report, signal });
  }

  get problems(): Trouble[] {
    const messages = [this.failure?.error.message, this.services.problem, this.git.problem, ...this.copies.problems];
    return messages.flatMap((message) => (message ? [{ message }] : []));
  }

  /** Begins what goes on beside a started session, and does not wait for it. */
  tend(target: ProvisionTarget): void {
    if (!this.queue.busy) this.git.tend(target);
    this.copies.tend(target);
  }

  /** A command may have installed something, or made a commit. */
  afterCommand(target: ProvisionTarget): Promise<void> {
    this.copies.hurry();
    return this.git.keepCommits(target);
  }

  async writeEnv(target: ProvisionTarget): Promise<void> {
    const [done, text] = [this.doneOn(target.link), environmentText(target)];
    if (done.get("environment") === text) return;
    await writeEnvironment(target);
    done.set("environment", text);
  }

  /** Runs the steps that are due. Gives the failure, which is not tried again until a key changes or `retry` asks. */
  setUp(target: ProvisionTarget, { retry = false } = {}): Promise<VesselError | undefined> {
    if (this.doing) this.report("progress", `Waiting for this to end: ${this.doing}`);
    return this.queue.run(async () => {
      // First, since `setup` may install hooks or ask for the version.
      await this.git.follow(target);
      const { link } = target;
      const done = this.doneOn(link);
      let keys = "";
      for (const step of STEPS) {
        const key = step.key(target);
        keys += `${key}\n`;
        if (key !== undefined && key !== done.get(step)) {
          const { failure } = this;
          if (!retry && failure?.keys === keys && (failure.link ?? link) === link) return failure.error;
          // A run that fails may have undone the last one, so going back to that key is no reason to skip it.
          done.delete(step);
          const error = await this.attempt(step, target);
          if (error) {
            this.failure = { keys, link: step.failsForGood ? undefined : link, error };
            return error;
          }
        }
        done.set(step, key);
      }
      this.failure = undefined;
      return undefined;
    });
  }

  startServices(target: ProvisionTarget): Promise<void> {
    return this.queue.run(async () => {
      const set = serviceSet(target);
      if (target.environment.provider === "local" && Object.keys(set.services).length > 0) {
        this.supervisord ??= requireSupervisord({ report: this.report, signal: this.signal }).catch((error: unknown) =>
          this.report("warning", messageOf(error)),
        );
        await this.supervisord;
      }
      await this.services.set(target.link, set);
    });
  }

  stopServices(target: ProvisionTarget): Promise<void> {
    return this.services.set(target.link, { ...serviceSet(target), services: {} });
  }

  private doneOn(link: Link): Map<Step | "environment", string | undefined> {
    const done = this.done.get(link) ?? new Map();
    this.done.set(link, done);
    return done;
  }

  /** Gives the step's own failure. A lost connection or an ended session is thrown. */
  private async attempt(step: Step, target: ProvisionTarget): Promise<VesselError | undefined> {
    const release = this.hold(`a running \`${step.name}\``);
    const report: Reporter = (kind, message) => {
      if (kind === "step") this.doing = message;
      this.report(kind, message);
    };
    try {
      await step.run(target, { report, signal: this.signal, services: this.services });
      return undefined;
    } catch (error) {
      const cutShort = this.signal.aborted || target.link.gone.aborted || error instanceof LinkLostError;
      if (cutShort || !(error instanceof VesselError)) throw error;
      return error;
    } finally {
      if (step === setupStep) this.setupRuns++;
      this.doing = undefined;
      release();
    }
  }
}

function serviceSet(target: ProvisionTarget): ServiceSet {
  const { plan, folder, history } = target;
  // A refilled folder is a new one, and the old services still stand in the old.
  const env = { VESSEL_DISK: history?.current.disk?.id ?? "" };
  return { services: plan.config.services, environment: environmentText(target), env, folder };
}
