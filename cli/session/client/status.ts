import { existsSync } from "node:fs";
import { messageOf, withRemedy } from "../../core/errors.ts";
import { silent } from "../../core/events.ts";
import { within } from "../../core/waiting.ts";
import type { Trouble } from "../../files/sync/troubles.ts";
import { REMEDY_FOR_MISSING } from "../../machines/environments/lookup.ts";
import type { Bill, MachineStatus } from "../../machines/providers/contract.ts";
import { loadProvider } from "../../machines/providers/index.ts";
import type { ProjectConfig } from "../../project/config.ts";
import type { Environment } from "../../store/environments.ts";
import { traitsOf } from "../../store/providers.ts";
import type { HeldPort, ServiceStatus, SessionStatus } from "../protocol.ts";
import { UnresponsiveError } from "./client.ts";
import { withRunningSession } from "./open.ts";

const INSPECT_TIMEOUT_MS = 15_000;

/** What `vessel status --json` prints. Fields may be added, and never taken away. */
export interface Status
  extends Pick<SessionStatus, "ports" | "conflicts" | "problems" | "syncs" | "liveFiles" | "keptAwakeBy" | "sleepsAt"> {
  id: string;
  name: string;
  kind: Environment["kind"];
  provider: Environment["provider"];
  folder: string;
  remotePath: string | null;
  notes: Trouble[];
  machine: MachineStatus;
  /** Null where nothing is billed, or nothing is known. */
  cost: Bill | null;
  services: Pick<ServiceStatus, "name" | "state" | "exitCode">[];
  session: { state: SessionStatus["state"] | "none" | "unresponsive"; pid: number | null; reason?: string };
}

/** The ports and services of a project that is not started. */
function atRest(config: ProjectConfig | undefined): Pick<Status, "ports" | "services"> {
  return {
    ports: (config?.forwarding ?? []).map((port): HeldPort => ({ ...port, answering: false })),
    services: Object.keys(config?.services ?? {}).map((name) => ({ name, state: "stopped" })),
  };
}

export function statusWithoutEnvironment(id: string, folder: string, config: ProjectConfig): Status {
  const { name, provider } = config;
  return {
    id,
    name,
    kind: "project",
    provider: provider ?? "fly",
    folder,
    remotePath: null,
    machine: { state: "missing" },
    cost: null,
    session: { state: "none", pid: null },
    ...atRest(config),
    conflicts: [],
    syncs: [],
    notes: [],
    liveFiles: [],
    problems: [{ message: "This project has no environment on this computer yet. Run `vessel init`." }],
    keptAwakeBy: null,
    sleepsAt: null,
  };
}

async function inspect(environment: Environment, problems: Trouble[]): Promise<MachineStatus> {
  try {
    return await within(INSPECT_TIMEOUT_MS, (await loadProvider(environment.provider)).inspect(environment), () => {
      throw new Error(`no answer within ${INSPECT_TIMEOUT_MS / 1000} s`);
    });
  } catch (error) {
    problems.push({ message: `The machine's state is unknown: ${messageOf(error)}` });
    return { state: "unknown" };
  }
}

async function billOf(environment: Environment, problems: Trouble[]): Promise<Bill | null> {
  if (!traitsOf(environment).billed) return null;
  try {
    return (await (await loadProvider(environment.provider)).bill?.(environment)) ?? null;
  } catch (error) {
    problems.push({ message: `The cost is unknown: ${withRemedy(error)}` });
    return null;
  }
}

export function problemsOfRecord(environment: Environment): Trouble[] {
  const { id, phase, folder, kind } = environment;
  const destroy = `\`vessel destroy ${id}\``;
  if (phase !== "ready") {
    const bill = traitsOf(environment).billed ? ", and may be billed" : "";
    return [{ message: `It is only half ${phase === "creating" ? "made" : "removed"}${bill}. Run ${destroy}.` }];
  }
  if (existsSync(folder) || kind === "mirror") return [];
  return [{ message: `Its folder ${folder} has gone. Move it back, or run ${destroy}.` }];
}

/** Never wakes the machine. `config` gives the ports of an environment that has no session. */
export async function statusOf(environment: Environment, config?: ProjectConfig): Promise<Status> {
  const { id, name, kind, provider, folder, remotePath } = environment;
  const problems = problemsOfRecord(environment);
  let session: Status["session"] = { state: "none", pid: null };
  const [machine, cost, live] = await Promise.all([
    inspect(environment, problems),
    billOf(environment, problems),
    withRunningSession(id, silent, (client) => client.request("status", { app: "look" })).catch((error: unknown) => {
      if (!(error instanceof UnresponsiveError)) return undefined;
      session = { state: "unresponsive", pid: error.pid };
      problems.push({ message: withRemedy(error) });
      return undefined;
    }),
  ]);
  if (machine.state === "missing" && environment.phase === "ready")
    problems.push({ message: `The machine no longer exists. ${REMEDY_FOR_MISSING}` });
  if (live) session = { state: live.state, pid: live.pid, reason: live.reason };
  const awake = !["stopped", "missing"].includes(machine.state);
  const lingering = machine.state === "running" ? "the idle timeout, or an SSH login of your own" : null;
  return {
    id,
    name,
    kind,
    provider,
    folder,
    remotePath,
    machine,
    cost: machine.state === "missing" ? null : cost,
    session,
    ports: live?.ports ?? atRest(config).ports,
    services: live
      ? (live.services ?? []).map(({ name, state, exitCode }) => ({ name, state, exitCode }))
      : atRest(config).services,
    conflicts: live?.conflicts ?? [],
    problems: [...problems, ...(live?.problems ?? [])],
    syncs: live?.syncs ?? [],
    notes: live?.notes ?? [],
    liveFiles: live?.liveFiles ?? [],
    keptAwakeBy: awake ? (live?.keptAwakeBy ?? lingering) : null,
    sleepsAt: awake ? (live?.sleepsAt ?? null) : null,
  };
}
