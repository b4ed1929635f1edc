import type { Check } from "../../core/checks.ts";
import { VesselError } from "../../core/errors.ts";
import type { TaskContext } from "../../core/events.ts";
import type { ImageBuild, SshHost } from "../../project/config.ts";
import type { SshRoute } from "../../ssh/route.ts";
import type { Environment } from "../../store/environments.ts";
import type { TrialPlan } from "./trial.ts";

/** The machine that a project asks for. A provider passes over what means nothing to it. */
export interface MachineSpec {
  /** An image reference, never a preset's name. */
  image: string;
  /** A folder of `images/` whose install steps run at boot after the base's, such as `php`. */
  install?: string;
  /** Built by the provider, and used in place of `image`. */
  build?: ImageBuild;
  size: string;
  memoryMb: number;
  /** False for a blank disk at each boot. */
  volumeGb: number | false;
  /** The nearest one if left out. */
  region?: string;
  dedicatedIpv4: boolean;
  idleTimeoutMs: number;
  /** What an idle machine does. It stops if this is left out. */
  sleep?: "stop" | "suspend";
  /** The machine runs a Docker engine. */
  docker?: boolean;
  env: Record<string, string>;
  /** Like `env`, but never in the machine's config, a log or an argv. */
  secrets: Record<string, string>;
  host?: SshHost;
  /** The project's folder on `host`. */
  remotePath?: string;
}

/** What `create` would make, for the user to agree to. */
export interface Estimate {
  resources: string[];
  /** In US dollars. Left out where nothing is billed. */
  cost?: { runningPerHour: number; runningPerMonth: number; asleepPerMonth: number };
}

export interface MachineStatus {
  /** `running`, `stopped`, `missing`, `unknown` (a host that is not ours), or a passing state such as `starting`. */
  state: string;
  /** Who stopped a stopped machine, where the provider can tell. `itself` is an idle exit or a crash. */
  stoppedBy?: "user" | "itself";
  /** Set when the last boot failed and waiting will not help: the reason, then the end of the boot log. */
  bootFailure?: string;
  /** Shown by `status`: region, size, image and the like. */
  details?: Record<string, string>;
}

/** How far the present boot has come. */
export interface BootProgress {
  /** It has reached sshd. */
  over?: boolean;
  step: string;
  /** Changes whenever the boot gets anywhere. */
  position: string;
  /** Set once waiting will not help: the reason, then the end of the boot log. */
  failure?: string;
}

/** What an environment costs, in US dollars. All of it is an estimate. */
export interface Bill {
  /** As it is now, running or asleep. */
  perHour: number;
  runningPerHour: number;
  asleepPerMonth: number;
  /** For this calendar month in UTC. */
  monthSoFar: number;
  hoursRunThisMonth: number;
}

/** The machine's host has no room to run it, which a move would mend. */
export class NoRoomError extends VesselError {}

/** Takes a machine to another host, with its volume. */
export interface Mover {
  /** Why the spec calls for a move, if it does. From the notes alone. */
  reason(environment: Environment, spec: MachineSpec): string | undefined;
  /** Leaves the machine running with the spec, or else where it was. */
  move(environment: Environment, spec: MachineSpec, context: TaskContext): Promise<void>;
  /** Removes what a move left, or undoes one that was cut short. False if it has to be called again later. */
  tidy(environment: Environment, context: TaskContext): Promise<boolean>;
}

/** How long a boot may go without advancing before vessel stops waiting for SSH. */
export const BOOT_PATIENCE_MS = 5 * 60_000;

/**
 * Creates and controls machines. A provider keeps its notes in `environment.machine` and saves them with
 * `saveEnvironment` before and after making anything billed, so that `create` or `destroy` can finish a job that was
 * cut short at any point. The environment's keys exist before `create` is called.
 */
export interface Provider {
  /** The machine uses the laptop's own network, so its ports are local already. */
  readonly sharesNetwork: boolean;
  /** Where the project's folder is on the machine. */
  remotePath(environmentId: string, name: string, spec: MachineSpec): string;
  /** Checks the spec and prices it. Makes nothing. */
  estimate(name: string, spec: MachineSpec, context: TaskContext): Promise<Estimate>;
  /** Makes whatever is still missing and starts the machine. The caller waits for SSH, and destroys on failure. */
  create(environment: Environment, spec: MachineSpec, context: TaskContext): Promise<void>;
  /** Gives the machine a changed spec, and keeps its volume. It may be left running or stopped. */
  update(environment: Environment, spec: MachineSpec, context: TaskContext): Promise<void>;
  /** Never wakes the machine. */
  inspect(environment: Environment): Promise<MachineStatus>;
  /** Undefined if the machine does not run, or does not tell. Never wakes it. */
  bootProgress?(environment: Environment): Promise<BootProgress | undefined>;
  /** Never wakes the machine. */
  bill?(environment: Environment): Promise<Bill | undefined>;
  readonly mover?: Mover;
  /** Told of a route from `wake` on which no login came about, so that it can give another next time. */
  loginFailed?(route: SshRoute): void;
  /** Starts the machine unless it runs, and gives its present route. SSH may not answer yet. Safe to repeat. */
  wake(environment: Environment, context: TaskContext): Promise<SshRoute>;
  /** Returns once the machine has stopped. */
  stop(environment: Environment, context: TaskContext): Promise<void>;
  /** What `destroy` would remove, a line each, from the notes alone. */
  resources(environment: Environment): string[];
  /** Removes what `create` made, and nothing else. Safe to repeat. */
  destroy(environment: Environment, context: TaskContext): Promise<void>;
  /** Called in place of `destroy` before the record goes, for a machine that lives in the record's folder. */
  moveOut?(environment: Environment, context: TaskContext): Promise<void>;
  /** What of the spec the machine, as it was made, can never follow. From the notes alone. */
  cannotFollow?(environment: Environment, spec: MachineSpec): string[];
  /** Why a login cannot have a terminal, if it cannot. */
  terminalProblem?(): string | undefined;
  /** What to try when the machine runs but SSH does not get through on `route`. */
  unreachableRemedy?(environment: Environment, route: SshRoute): string;
  /** For `vessel doctor --live`. */
  planTrial?(): Promise<TrialPlan>;
  /** For `vessel doctor`: what this provider needs, and leftovers that none of `known` accounts for. Wakes nothing. */
  checks(known: readonly Environment[], current?: Environment): Promise<Check[]>;
}
