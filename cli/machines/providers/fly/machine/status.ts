import { stripVTControlCharacters } from "node:util";
import type { Environment } from "../../../../store/environments.ts";
import type { BootProgress, MachineStatus } from "../../contract.ts";
import { bootExitReason, bootProgressIn, bootProgressInLog, MACHINE_HOME, SHOW_BOOT } from "../../machine.ts";
import { formatMemory, sizeName } from "../account/sizes.ts";
import { noteUsage } from "../account/usage.ts";
import { FlyApp } from "../api/app.ts";
import { FlyClient } from "../api/client.ts";
import { openApp } from "../api/connect.ts";
import type { Machine, MachineEvent } from "../api/replies.ts";
import { type Notes, notesOf, requireMachine } from "../notes.ts";

type Exit = NonNullable<NonNullable<MachineEvent["request"]>["exit_event"]>;

const STATES: Record<string, string> = { started: "running", suspended: "stopped", created: "starting" };
const PATIENCE_MS = 5000;
const LOG_LINES = 20;
// The proxy logs each connection that it could not deliver, among the Machine's own lines.
const OF_THE_PROXY =
  /^\[P[A-Z]\d+\]|instance refused connection|could not find a good candidate|waiting for machine to be reachable|failed to connect to machine/i;
const NO_WORKDIR = /(working directory|chdir|failed to spawn).*os error 2\)/i;
const WORKDIR_REASON = `Fly could not start /bin/sh in the image's WORKDIR. One below ${MACHINE_HOME} is hidden by the volume, so end the image with \`WORKDIR /\`.`;

/** The events since the Machine last began to run, or was given a new config, newest first. */
function thisRun({ events }: Machine): MachineEvent[] {
  const newestFirst = (events ?? []).toSorted((a, b) => b.timestamp - a.timestamp);
  const start = newestFirst.findIndex(({ type }) => type === "start" || type === "launch" || type === "update");
  return start < 0 ? newestFirst : newestFirst.slice(0, start);
}

function exitOf(events: MachineEvent[]): Exit | undefined {
  return events.flatMap(({ request }) => request?.MonitorEvent?.exit_event ?? request?.exit_event ?? [])[0];
}

/** The idle monitor may ask Fly to suspend the Machine but never to stop it, and autostop is off: so a stop is the user's. */
function stoppedBy({ state }: Machine, events: MachineEvent[]): MachineStatus["stoppedBy"] {
  if (state.startsWith("suspend")) return "itself";
  if (!["stopping", "stopped"].includes(state)) return undefined;
  const exit = exitOf(events);
  const asked = events.some(({ type, source }) => type === "stop" && source === "user");
  if (asked || exit?.requested_stop) return "user";
  return exit && "itself";
}

async function guestLog(app: FlyApp, id: string): Promise<string[]> {
  return (await app.logLines(id)).map(stripVTControlCharacters).filter((line) => !OF_THE_PROXY.test(line));
}

/** Asks the Machine itself, or else reads Fly's log, which lags and has less. */
export async function bootProgress(environment: Environment): Promise<BootProgress | undefined> {
  const notes = requireMachine(environment);
  const app = await openApp(notes, { timeoutMs: PATIENCE_MS, retries: 0 });
  try {
    return bootProgressIn(await app.exec(notes.machineId, SHOW_BOOT));
  } catch {
    if ((await app.machine(notes.machineId))?.state !== "started") return undefined;
    return bootProgressInLog(
      (await guestLog(app, notes.machineId)).filter((line) => /(^|Z )(boot|monitor): /.test(line)),
    );
  }
}

async function failureOfStopped(app: FlyApp, machine: Machine, exit?: Exit): Promise<string | undefined> {
  const code = exit?.exit_code ?? 0;
  if (machine.state !== "failed" && (code === 0 || exit?.restarting || exit?.oom_killed)) return undefined;
  const lines = await guestLog(app, machine.id).catch(() => []);
  const reason =
    lines.map((line) => /^Boot failed: (.*)/.exec(line)?.[1]).findLast(Boolean) ??
    (lines.slice(-LOG_LINES).some((line) => NO_WORKDIR.test(line)) ? WORKDIR_REASON : undefined) ??
    bootExitReason(code) ??
    (code === 0 ? "Fly could not launch the machine." : `The machine's main process exited with code ${code}.`);
  return [
    reason,
    ...(lines.length > 0 ? lines.slice(-LOG_LINES) : [`\`fly logs -a ${app.name}\` shows the boot log.`]),
  ].join("\n");
}

function detailsOf(notes: Notes, machine: Machine, exit?: Exit): Record<string, string> {
  const { guest, image, mounts } = machine.config ?? machine.incomplete_config ?? {};
  const details = {
    app: notes.app,
    region: machine.region ?? notes.region,
    size: guest && sizeName(guest),
    memory: guest?.memory_mb && formatMemory(guest.memory_mb),
    volume: notes.volumeGb && `${Math.max(notes.volumeGb, mounts?.[0]?.size_gb ?? 0)} GB`,
    "volume limit": mounts?.[0]?.size_gb_limit && `${mounts[0].size_gb_limit} GB`,
    sleep: machine.state === "suspended" && "suspended",
    image,
    host: machine.host_status !== "ok" && machine.host_status,
    "last exit": exit?.oom_killed && "out of memory",
  };
  return Object.fromEntries(Object.entries(details).flatMap(([key, value]) => (value ? [[key, String(value)]] : [])));
}

export async function inspect(environment: Environment): Promise<MachineStatus> {
  const notes = notesOf(environment);
  if (!notes?.machineId) return { state: "missing" };
  const app = await openApp(notes, { timeoutMs: PATIENCE_MS, retries: 1 });
  const machine = await app.machine(notes.machineId);
  if (!machine) return { state: "missing", details: { app: notes.app } };
  noteUsage(environment, machine);
  const events = thisRun(machine);
  const status = {
    state: STATES[machine.state] ?? machine.state,
    stoppedBy: stoppedBy(machine, events),
    details: detailsOf(notes, machine, exitOf(events)),
  };
  const optional = new FlyApp(new FlyClient(app.client.credentials, { timeoutMs: PATIENCE_MS, retries: 0 }), app.name);
  if (status.stoppedBy === "user" || !["stopped", "failed"].includes(machine.state)) return status;
  return { ...status, bootFailure: await failureOfStopped(optional, machine, exitOf(events)) };
}
