import { VesselError } from "../../../core/errors.ts";
import type { Reporter } from "../../../core/events.ts";
import { Queue } from "../../../core/queue.ts";
import { quote } from "../../../core/shell.ts";
import type { Trouble } from "../../../files/sync/troubles.ts";
import type { Link } from "../../../ssh/link.ts";
import { runCaptured } from "../../../ssh/remote-command.ts";
import { exportLines } from "../../../ssh/remote-scripts.ts";
import { SSH_FAILED } from "../../../ssh/shared.ts";
import { idFor } from "../../../store/paths.ts";
import type { SyncHistory } from "../../../store/sync-history.ts";
import type { SessionPlan } from "../../plan.ts";
import { failingServices, runServices } from "./services.ts";

// A step that never ends would keep the machine awake for good.
const SETUP_STEP_MS = 60 * 60_000;
const SERVICE_CHECK_AFTER_MS = 3000;

export interface ProvisionTarget {
  link: Link;
  plan: SessionPlan;
  /** The project's folder on the machine. */
  folder: string;
  /** Of the first sync, whose disk `setup` is held to. */
  history: SyncHistory | undefined;
}

function digestOf({ config }: SessionPlan): string {
  return idFor(JSON.stringify(config.setup));
}

export function isSetupDue({ plan, history }: ProvisionTarget): boolean {
  return plan.config.setup.length > 0 && history?.current.setup !== digestOf(plan);
}

/** Brings the machine to what the plan asks once it has the files: variables, `setup` and `services`. Each step is done only when due. */
export class Provisioning {
  /** When services were last started. */
  servicesStartedAt = 0;
  setupRuns = 0;
  private readonly queue = new Queue();
  private readonly done = new WeakMap<Link, { env?: string; services?: string }>();
  private failedSetup: { key: string; error: VesselError } | undefined;
  private step: string | undefined;
  private serviceProblem: string | undefined;

  constructor(
    private readonly report: Reporter,
    private readonly hold: (reason: string) => () => void,
    private readonly signal: AbortSignal,
  ) {}

  get problems(): Trouble[] {
    return [this.failedSetup?.error.message, this.serviceProblem].flatMap((message) => (message ? [{ message }] : []));
  }

  async writeEnv({ link, plan }: ProvisionTarget): Promise<void> {
    const env = exportLines({ ...plan.config.env, ...plan.secrets });
    if (env === (this.doneOn(link).env ?? "")) return;
    await link.shell.run(`printf %s ${quote(env)} >${quote(`${link.facts.scratch}/env`)}`);
    this.doneOn(link).env = env;
  }

  /** Gives the failure, which is not tried again until the list or the disk changes, or `retry` asks. */
  setUp(target: ProvisionTarget, { retry = false } = {}): Promise<VesselError | undefined> {
    if (this.step) this.report("progress", `Waiting for the setup step: ${this.step}`);
    return this.queue.run(async () => {
      const { plan, history } = target;
      const digest = digestOf(plan);
      const key = `${digest} ${history?.current.disk?.id}`;
      if (this.failedSetup?.key === key && !retry) return this.failedSetup.error;
      this.failedSetup = undefined;
      if (!isSetupDue(target)) return undefined;
      const release = this.hold("a running `setup`");
      const error = await this.runSetup(target).finally(release);
      this.setupRuns++;
      if (error) this.failedSetup = { key, error };
      else if (key === `${digest} ${history?.current.disk?.id}`) history?.update({ setup: digest });
      return error;
    });
  }

  startServices(target: ProvisionTarget): Promise<void> {
    return this.queue.run(() => this.setServices(target, target.plan.config.services));
  }

  async stopServices(target: ProvisionTarget): Promise<void> {
    await this.setServices(target, {});
  }

  private doneOn(link: Link): { env?: string; services?: string } {
    const done = this.done.get(link) ?? {};
    this.done.set(link, done);
    return done;
  }

  private async runSetup({ link, plan, folder }: ProvisionTarget): Promise<VesselError | undefined> {
    const { controlPath, facts } = link;
    const place = { controlPath, facts, folder, commandId: "setup", forwardAgent: plan.config.forwardAgent };
    for (const line of plan.config.setup) {
      this.report("step", `Setup: ${line}`);
      const late = AbortSignal.timeout(SETUP_STEP_MS);
      this.step = line;
      const code = await runCaptured(place, [line], {
        onOutput: (text) => this.report("output", text),
        signal: AbortSignal.any([this.signal, late]),
      }).finally(() => {
        this.step = undefined;
      });
      this.signal.throwIfAborted();
      if (late.aborted)
        return new VesselError(
          `The setup step \`${line}\` did not end within an hour.`,
          "A program that stays belongs under `services`.",
        );
      if (code === SSH_FAILED) await link.shell.run(":");
      if (code === 0) continue;
      return new VesselError(
        `The setup step \`${line}\` failed with exit code ${code}.`,
        "Mend it in vessel.yml, or try it out in `vessel ssh`.",
      );
    }
    return undefined;
  }

  private async setServices(
    { link, plan, folder, history }: ProvisionTarget,
    services: Record<string, string>,
  ): Promise<void> {
    const names = Object.keys(services);
    // A refilled folder is a new one, and the old services still stand in the old.
    const env = { ...plan.config.env, ...plan.secrets, VESSEL_DISK: history?.current.disk?.id ?? "" };
    const key = names.length > 0 ? JSON.stringify([services, env]) : undefined;
    if (key === this.doneOn(link).services) return;
    if (key) this.report("step", `Starting services: ${names.join(", ")}`);
    const supervised = await runServices(link, { services, env, folder });
    this.doneOn(link).services = key;
    this.serviceProblem = undefined;
    if (!key) return;
    if (!supervised) {
      this.warn(
        "`services` need supervisord, which is not installed there. Install it (`apt-get install supervisor` or `brew install supervisor`), then `vessel stop --machine`.",
      );
      return;
    }
    this.servicesStartedAt = Date.now();
    setTimeout(async () => {
      const failing = this.signal.aborted ? [] : await failingServices(link).catch(() => []);
      if (failing.length > 0) this.warn(`These services keep exiting: ${failing.join(", ")}. See \`vessel logs\`.`);
    }, SERVICE_CHECK_AFTER_MS).unref();
  }

  private warn(message: string): void {
    this.serviceProblem = message;
    this.report("warning", message);
  }
}
