import { VesselError } from "../../../../core/errors.ts";
import type { TaskContext } from "../../../../core/events.ts";
import { formatDuration } from "../../../../core/format.ts";
import { HttpError } from "../../../../core/http.ts";
import type { SshRoute } from "../../../../ssh/route.ts";
import type { Environment } from "../../../../store/environments.ts";
import type { FlyApp } from "../api/app.ts";
import { openApp } from "../api/connect.ts";
import { FlyError, hasStatus, isCapacityError, isUncertain, unlessStatus } from "../api/errors.ts";
import { backoffMs, clock, isDue, together } from "../api/pacing.ts";
import type { Machine } from "../api/replies.ts";
import { currentAddresses } from "../network/addresses.ts";
import { chooseRoute } from "../network/routes.ts";
import { missingMachine, type Notes, requireMachine, saveAddresses } from "../notes.ts";

const AT_REST = ["stopped", "suspended", "failed"];
// Fetching a large image can take minutes.
const LAUNCH_TIMEOUT_MS = 10 * 60_000;
const STOP_TIMEOUT_MS = 2 * 60_000;
const WAKE_PATIENCE_MS = 2000;
const ADDRESSES_EVERY_MS = 2000;
const START_EVERY_MS = 1100;

/** Waits until a new or updated Machine has been started. It may have exited since: `inspect` tells why. */
export async function waitUntilLaunched(app: FlyApp, machine: Machine, { report }: TaskContext): Promise<void> {
  const began = clock.now();
  while (!(await app.waitForMachine(machine, "started"))) {
    const state = (await app.machine(machine.id))?.state ?? "destroyed";
    if (["started", "stopped", "suspended"].includes(state)) return;
    const waited = clock.now() - began;
    if (/failed|destroyed/.test(state) || waited > LAUNCH_TIMEOUT_MS) {
      throw new VesselError(
        `Fly did not start the machine: it is "${state}" after ${formatDuration(waited)}.`,
        `Check that the image exists for linux/amd64 and is under 8 GB. \`fly logs -a ${app.name}\` may say more.`,
      );
    }
    report("progress", `Fly is preparing the machine (${state}, ${formatDuration(waited)})`);
  }
}

async function startIfAtRest(app: FlyApp, notes: Notes & { machineId: string }): Promise<void> {
  const machine = await app.machine(notes.machineId);
  if (!machine) throw missingMachine(notes);
  if (AT_REST.includes(machine.state) && isDue(`start ${machine.id}`, START_EVERY_MS))
    await app.startMachine(machine.id);
}

async function refreshAddresses(environment: Environment, app: FlyApp, { addresses }: Notes): Promise<void> {
  if (!isDue(`addresses ${app.name}`, ADDRESSES_EVERY_MS)) return;
  const found = currentAddresses(addresses, await app.addresses().catch(() => []));
  const types = ["v6", "shared_v4", "v4"] as const;
  if (types.some((type) => found[type] !== addresses[type])) saveAddresses(environment, found);
}

/** Whether connecting can still wake the Machine: the fault is the API's or the token's, or the Machine is in passage. */
function leavesAutostart(error: unknown): boolean {
  if (error instanceof HttpError) return true;
  if (!(error instanceof FlyError) || isCapacityError(error)) return false;
  return isUncertain(error) || hasStatus(error, 401, 403, 409, 412, 429);
}

/** The API only hastens the start and explains a refusal. Without it, Fly's proxy starts the Machine on connect. */
export async function wake(environment: Environment, { signal }: TaskContext): Promise<SshRoute> {
  const notes = requireMachine(environment);
  const app = await openApp(notes, { signal, timeoutMs: WAKE_PATIENCE_MS, retries: 0 }).catch(() => undefined);
  if (app) {
    await together([startIfAtRest(app, notes), refreshAddresses(environment, app, notes)]).catch((error) => {
      if (!leavesAutostart(error)) throw error;
    });
  }
  signal?.throwIfAborted();
  return chooseRoute(requireMachine(environment));
}

export async function stop(environment: Environment, { signal }: TaskContext): Promise<void> {
  const notes = requireMachine(environment);
  const app = await openApp(notes, { signal });
  const deadline = clock.now() + STOP_TIMEOUT_MS;
  for (let attempt = 0; ; attempt++) {
    const machine = await app.machine(notes.machineId);
    if (!machine || AT_REST.includes(machine.state)) return;
    if (clock.now() > deadline) {
      throw new VesselError(
        `The machine is still "${machine.state}" after ${formatDuration(STOP_TIMEOUT_MS)}, and may still be billed.`,
        `Try again, or run \`fly machine kill ${machine.id} -a ${app.name}\`.`,
      );
    }
    // Fly refuses to stop a Machine that is between two states.
    const asked = await app.stopMachine(machine.id).then(() => true, unlessStatus(409, 412));
    if (asked && (await app.waitForMachine(machine, "stopped"))) return;
    await clock.sleep(backoffMs(attempt), signal);
  }
}
