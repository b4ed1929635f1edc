import { stripVTControlCharacters } from "node:util";
import type { Environment } from "../../../../store/environments.ts";
import type { MachineStatus } from "../../contract.ts";
import { BOOT_FAILURE_FILE, bootExitReason } from "../../machine.ts";
import { formatMemory, sizeName } from "../account/sizes.ts";
import { FlyApp } from "../api/app.ts";
import { FlyClient } from "../api/client.ts";
import { openApp } from "../api/connect.ts";
import { isDue } from "../api/pacing.ts";
import type { Machine, MachineEvent } from "../api/replies.ts";
import { type Notes, notesOf } from "../notes.ts";

type Exit = NonNullable<NonNullable<MachineEvent["request"]>["exit_event"]>;

const STATES: Record<string, string> = { started: "running", suspended: "stopped", created: "starting" };
const PATIENCE_MS = 5000;
const LONGEST_BOOT_MS = 30 * 60_000;
// Several looks fit in the time that a failed boot stays up.
const FAILURE_FILE_EVERY_MS = 3000;
const LOG_LINES = 20;

/** The events since the Machine last began to run, or was given a new config, newest first. */
function thisRun({ events }: Machine): { began?: number; events: MachineEvent[] } {
  const newestFirst = (events ?? []).toSorted((a, b) => b.timestamp - a.timestamp);
  const start = newestFirst.findIndex(({ type }) => type === "start" || type === "launch" || type === "update");
  return { began: newestFirst[start]?.timestamp, events: start < 0 ? newestFirst : newestFirst.slice(0, start) };
}

function exitOf(events: MachineEvent[]): Exit | undefined {
  return events.flatMap(({ request }) => request?.MonitorEvent?.exit_event ?? request?.exit_event ?? [])[0];
}

/** The idle monitor never asks Fly to stop or suspend the Machine, and autostop is off: so whoever did is the user. */
function stoppedBy({ state }: Machine, events: MachineEvent[]): MachineStatus["stoppedBy"] {
  if (!["stopping", "stopped", "suspending", "suspended"].includes(state)) return undefined;
  const exit = exitOf(events);
  const asked = events.some(({ type, source }) => type === "stop" && source === "user");
  if (asked || exit?.requested_stop || state.startsWith("suspend")) return "user";
  return exit && "itself";
}

/** A boot that fails stays up for a while, with its reason in a file. */
async function failureOfRunning(app: FlyApp, { id }: Machine, began = 0): Promise<string | undefined> {
  if (Date.now() - began > LONGEST_BOOT_MS || !isDue(`exec ${id}`, FAILURE_FILE_EVERY_MS)) return undefined;
  const output = await app.exec(id, ["cat", BOOT_FAILURE_FILE]).catch(() => undefined);
  return output?.trim() || undefined;
}

async function failureOfStopped(app: FlyApp, machine: Machine, exit?: Exit): Promise<string | undefined> {
  const code = exit?.exit_code ?? 0;
  if (machine.state !== "failed" && (code === 0 || exit?.restarting || exit?.oom_killed)) return undefined;
  const lines = (await app.logLines(machine.id).catch(() => [])).map(stripVTControlCharacters).slice(-LOG_LINES);
  const reason =
    lines.map((line) => /^Boot failed: (.*)/.exec(line)?.[1]).findLast(Boolean) ??
    bootExitReason(code) ??
    (code === 0 ? "Fly could not launch the machine." : `The machine's main process exited with code ${code}.`);
  return [reason, ...(lines.length > 0 ? lines : [`\`fly logs -a ${app.name}\` shows the boot log.`])].join("\n");
}

function detailsOf(notes: Notes, machine: Machine, exit?: Exit): Record<string, string> {
  const { guest, image } = machine.config ?? machine.incomplete_config ?? {};
  const details = {
    app: notes.app,
    region: machine.region ?? notes.region,
    size: guest && sizeName(guest),
    memory: guest?.memory_mb && formatMemory(guest.memory_mb),
    volume: notes.volumeGb && `${notes.volumeGb} GB`,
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
  const { began, events } = thisRun(machine);
  const status = {
    state: STATES[machine.state] ?? machine.state,
    stoppedBy: stoppedBy(machine, events),
    details: detailsOf(notes, machine, exitOf(events)),
  };
  const optional = new FlyApp(new FlyClient(app.client.credentials, { timeoutMs: PATIENCE_MS, retries: 0 }), app.name);
  if (machine.state === "started") return { ...status, bootFailure: await failureOfRunning(optional, machine, began) };
  if (status.stoppedBy === "user" || !["stopped", "failed"].includes(machine.state)) return status;
  return { ...status, bootFailure: await failureOfStopped(optional, machine, exitOf(events)) };
}
