import { existsSync } from "node:fs";
import { dirname } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { VesselError } from "../../core/errors.ts";
import { type Reporter, silent } from "../../core/events.ts";
import { exited, spawnPiped } from "../../core/system/processes.ts";
import { withLink } from "../../machines/environments/connection.ts";
import { loadProvider } from "../../machines/providers/index.ts";
import type { Link } from "../../ssh/link.ts";
import { withArguments } from "../../ssh/script.ts";
import tailScript from "../../ssh/scripts/logs/tail.sh";
import { spawnShared } from "../../ssh/shared.ts";
import { supervisorOf } from "../../ssh/supervisor.ts";
import type { Environment } from "../../store/environments.ts";
import { traitsOf } from "../../store/providers.ts";
import { sessionLogPath } from "../protocol.ts";
import { withRunningSession } from "./open.ts";

export interface LogOptions {
  /** A service's name, `machine` or `session`. All if left out. */
  only?: string;
  lines: number;
  follow: boolean;
  onText: (text: string) => void;
  report: Reporter;
  signal: AbortSignal;
}

type Reachable = Pick<Link, "controlPath" | "facts">;

// With no session to doze, a forgotten `logs -f` would keep the machine up for good.
const LONGEST_OWN_FOLLOW_MS = 30 * 60_000;

async function tail(
  start: (script: string) => ReturnType<typeof spawnPiped>,
  folder: string,
  options: LogOptions,
): Promise<void> {
  const { lines, follow, only = "" } = options;
  const child = start(withArguments(tailScript, folder, String(lines), follow ? "follow" : "", only));
  child.stdout.setEncoding("utf8").on("data", options.onText);
  child.stderr.resume();
  const stop = (): void => void child.stdin.end();
  options.signal.addEventListener("abort", stop);
  if (!options.follow || options.signal.aborted) stop();
  const code = await exited(child).finally(() => options.signal.removeEventListener("abort", stop));
  if (code === 3 && options.only)
    throw new VesselError(`There is no log named "${options.only}".`, "`vessel logs` shows them all.");
}

function tailMachine({ controlPath, facts }: Reachable, options: LogOptions): Promise<void> {
  return tail((script) => spawnShared(controlPath, script), supervisorOf(facts).logFolder, options);
}

async function tailSession({ id }: Environment, options: LogOptions): Promise<void> {
  if (!existsSync(sessionLogPath(id))) return;
  await tail((script) => spawnPiped("/bin/sh", ["-c", script]), dirname(sessionLogPath(id)), options);
}

async function showMachine(environment: Environment, options: LogOptions): Promise<void> {
  const { id } = environment;
  const { signal, report, follow } = options;
  const peek = (): Promise<Reachable | null | undefined> =>
    withRunningSession(id, silent, (session) => session.request("peek", {}));
  let shared = await peek();
  if (shared) await tailMachine(shared, options);
  else if ((await (await loadProvider(environment.provider)).inspect(environment)).state !== "running") {
    if (traitsOf(environment).managed)
      report("info", "The machine is asleep, so its logs are left out. `vessel start` wakes it.");
  } else if (shared === undefined || !follow) {
    const limited = AbortSignal.any([signal, AbortSignal.timeout(LONGEST_OWN_FOLLOW_MS)]);
    await withLink(id, { report, signal, urge: "redial" }, (link) =>
      tailMachine(link, { ...options, signal: limited }),
    );
    if (limited.aborted && !signal.aborted)
      report("info", "No longer following the machine's logs, so that it can sleep.");
  }
  // Following takes up each new connection of the session, and never asks for one.
  while (follow && !signal.aborted) {
    await sleep(1000, undefined, { signal }).catch(() => {});
    shared = signal.aborted ? undefined : await peek();
    if (shared) await tailMachine(shared, { ...options, lines: 10 });
  }
}

/** Shows the session's log, and those of the machine and its services if it is awake. */
export async function showLogs(environment: Environment, options: LogOptions): Promise<void> {
  const { only, follow } = options;
  const failed = new AbortController();
  const session =
    !only || only === "session"
      ? tailSession(environment, { ...options, signal: AbortSignal.any([options.signal, failed.signal]) })
      : undefined;
  if (!follow) await session;
  try {
    if (only !== "session") await showMachine(environment, options);
    await session;
  } finally {
    failed.abort();
  }
}
