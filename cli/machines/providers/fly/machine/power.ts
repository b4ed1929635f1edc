import { messageOf, VesselError } from "../../../../core/errors.ts";
import type { TaskContext } from "../../../../core/events.ts";
import { HttpError } from "../../../../core/http.ts";
import { formatDuration } from "../../../../core/text/format.ts";
import type { SshRoute } from "../../../../ssh/route.ts";
import type { Environment } from "../../../../store/environments.ts";
import { NoRoomError } from "../../contract.ts";
import { noteUsage } from "../account/usage.ts";
import { FlyApp } from "../api/app.ts";
import { FlyClient } from "../api/client.ts";
import { openApp } from "../api/connect.ts";
import { FlyError, hasStatus, isCapacityError, isTokenRefused, isUncertain, unlessStatus } from "../api/errors.ts";
import { backoffMs, clock, isDue, together } from "../api/pacing.ts";
import type { Machine } from "../api/replies.ts";
import { currentAddresses } from "../network/addresses.ts";
import { PORTS } from "../network/ports.ts";
import { chooseRoute } from "../network/routes.ts";
import { amendNotes, missingMachine, type Notes, requireMachine } from "../notes.ts";

const AT_REST = ["stopped", "suspended", "failed"];
// Fetching a large image can take minutes.
const LAUNCH_TIMEOUT_MS = 10 * 60_000;
const STOP_TIMEOUT_MS = 2 * 60_000;
const WAKE_PATIENCE_MS = 2000;
// Fly answers a start only once the Machine runs, which takes a second or two.
const START_PATIENCE_MS = 8000;
const ADDRESSES_EVERY_MS = 2000;
const START_EVERY_MS = 1100;

/** Waits until a new or updated Machine has been started, or has settled. It may have exited since: `inspect` tells why. */
export async function waitUntilLaunched(
  app: FlyApp,
  machine: Machine,
  { report }: TaskContext,
  until: "started" | "settled" = "started",
): Promise<void> {
  const began = clock.now();
  while (!(await app.waitForMachine(machine, until))) {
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

/** For `.catch`: a want of room for a Machine that exists is its host's, and so has another remedy. */
export function asNoRoom(error: unknown): never {
  if (!isCapacityError(error)) throw error;
  throw new NoRoomError(
    messageOf(error),
    "Its host is full. Try again later, or run `vessel stop` and then `vessel start`, which offers to move it with its files.",
  );
}

/** Gives the Machine as it was found. */
export async function startIfAtRest(
  app: FlyApp,
  notes: Notes & { machineId: string },
  starter = app,
): Promise<Machine> {
  const machine = await app.machine(notes.machineId);
  if (!machine) throw missingMachine(notes);
  if (AT_REST.includes(machine.state) && isDue(`start ${machine.id} ${machine.instance_id}`, START_EVERY_MS))
    await starter.startMachine(machine.id);
  return machine;
}

/** The notes may be ahead of an update that failed, or have been rewritten by the first release, which drops the port. */
function refreshPort(environment: Environment, { config }: Machine, { sshPort }: Notes): void {
  const ports = config?.services?.flatMap((service) => service.ports ?? []).map(({ port }) => port);
  const found = ports?.includes(PORTS.quietSsh) ? PORTS.quietSsh : undefined;
  if (ports && found !== sshPort) amendNotes(environment, { sshPort: found });
}

async function refreshAddresses(environment: Environment, app: FlyApp, { addresses }: Notes): Promise<void> {
  if (!isDue(`addresses ${app.name}`, ADDRESSES_EVERY_MS)) return;
  const found = currentAddresses(addresses, await app.addresses().catch(() => []));
  const types = ["v6", "shared_v4", "v4"] as const;
  if (types.some((type) => found[type] !== addresses[type])) amendNotes(environment, { addresses: found });
}

/** Whether connecting can still wake the Machine: the fault is the API's or the token's, or the Machine is in passage. */
function leavesAutostart(error: unknown): boolean {
  if (error instanceof HttpError) return true;
  if (!(error instanceof FlyError) || isCapacityError(error)) return false;
  return isUncertain(error) || isTokenRefused(error) || hasStatus(error, 409, 412, 429);
}

/** The API only hastens the start and explains a refusal. Without it, Fly's proxy starts the Machine on connect. */
export async function wake(environment: Environment, { signal }: TaskContext): Promise<SshRoute> {
  const notes = requireMachine(environment);
  if (notes.move?.fromMachine === notes.machineId) {
    throw new VesselError("The machine is being moved to another host.", "If that was cut short, run `vessel start`.");
  }
  const app = await openApp(notes, { signal, timeoutMs: WAKE_PATIENCE_MS, retries: 0 }).catch(() => undefined);
  let machine: Machine | undefined;
  if (app) {
    const client = new FlyClient(app.client.credentials, { ...app.client.options, timeoutMs: START_PATIENCE_MS });
    const starting = startIfAtRest(app, notes, new FlyApp(client, app.name));
    [machine] = await together([starting, refreshAddresses(environment, app, notes)]).catch((error) =>
      leavesAutostart(error) ? [] : asNoRoom(error),
    );
  }
  signal?.throwIfAborted();
  if (machine) {
    noteUsage(environment, machine);
    refreshPort(environment, machine, notes);
  }
  return chooseRoute(requireMachine(environment), machine?.state === "started" ? "running" : "starting", signal);
}

export async function stop(environment: Environment, { signal }: TaskContext): Promise<void> {
  const notes = requireMachine(environment);
  const app = await openApp(notes, { signal });
  const deadline = clock.now() + STOP_TIMEOUT_MS;
  for (let attempt = 0; ; attempt++) {
    const machine = await app.machine(notes.machineId);
    if (machine) noteUsage(environment, machine);
    // A suspended Machine is stopped too, since it would resume with its programs still running.
    if (!machine || ["stopped", "failed"].includes(machine.state)) return;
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
