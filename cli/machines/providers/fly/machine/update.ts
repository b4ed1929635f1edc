import { VesselError } from "../../../../core/errors.ts";
import type { TaskContext } from "../../../../core/events.ts";
import type { Environment } from "../../../../store/environments.ts";
import type { MachineSpec } from "../../contract.ts";
import { machineDefinition } from "../../machine.ts";
import { DEDICATED_IPV4_PRICE, guestFor } from "../account/sizes.ts";
import type { FlyApp, MachineRequest } from "../api/app.ts";
import { openApp } from "../api/connect.ts";
import { hasStatus, isUncertain } from "../api/errors.ts";
import { backoffMs, clock } from "../api/pacing.ts";
import type { Machine } from "../api/replies.ts";
import { ensureAddresses } from "../network/addresses.ts";
import { missingMachine, requireMachine, saveNotes } from "../notes.ts";
import { machineConfig } from "./config.ts";
import { imageFor } from "./image.ts";
import { waitUntilLaunched } from "./power.ts";
import { storeSecrets } from "./secrets.ts";

const TRIES = 4;
const TO_CHANGE_IT = "To change that, run `vessel destroy` and `vessel init`, which loses what is only on the machine.";

/** The id comes from the Machine, since it changes when Fly moves the Machine to another host. */
function mountedVolume(machine: Machine): string | undefined {
  if (machine.config) return machine.config.mounts?.[0]?.volume;
  throw new VesselError(
    "Fly cannot reach the machine's host, so the machine cannot be changed now.",
    "Try again later, and see https://status.flyio.net.",
  );
}

export function cannotFollow(environment: Environment, { region, volumeGb }: MachineSpec): string[] {
  const notes = requireMachine(environment);
  const [has, wants] = [notes.volumeGb ?? 0, volumeGb || 0];
  return [
    region && region !== notes.region && `A machine cannot move, so this one stays in ${notes.region}.`,
    has === 0 && wants > 0 && "Fly cannot add a volume to a machine.",
    wants < has && `A volume can only grow, so the ${has} GB one stays, and is billed.`,
  ].flatMap((problem) => (problem ? [`${problem} ${TO_CHANGE_IT}`] : []));
}

async function growVolume(
  environment: Environment,
  app: FlyApp,
  volumeId: string | undefined,
  { volumeGb }: MachineSpec,
  { report }: TaskContext,
): Promise<void> {
  if (!volumeId || volumeGb === false || volumeGb <= (requireMachine(environment).volumeGb ?? 0)) return;
  const volume = (await app.volumes()).find(({ id }) => id === volumeId);
  if (!volume) return;
  if (volumeGb > volume.size_gb) {
    report("step", `Growing the volume to ${volumeGb} GB`);
    await app.extendVolume(volume.id, volumeGb);
  }
  saveNotes(environment, { volumeGb: Math.max(volumeGb, volume.size_gb) });
}

/** Gives an existing Machine the spec, and waits until it has started with it. */
export async function reconfigure(
  environment: Environment,
  app: FlyApp,
  found: Machine,
  spec: MachineSpec,
  context: TaskContext,
): Promise<void> {
  const notes = requireMachine(environment);
  const definition = machineDefinition(environment.id, spec);
  const image = await imageFor(app, spec, context);
  await growVolume(environment, app, mountedVolume(found), spec, context);
  const secretsVersion = await storeSecrets(environment, app, definition.secrets);
  const requestFor = (machine: Machine): MachineRequest & { current_version?: string } => ({
    config: machineConfig(spec, definition, { image, volumeId: mountedVolume(machine), mark: notes.mark }),
    min_secrets_version: secretsVersion,
    current_version: machine.instance_id ?? undefined,
  });
  let machine: Machine | undefined = found;
  let updated: Machine | undefined;
  for (let attempt = 1; !updated; attempt++) {
    if (!machine) throw missingMachine(notes);
    try {
      updated = await app.updateMachine(machine.id, requestFor(machine));
    } catch (error) {
      // Sending the same config twice costs a restart and no more.
      if (attempt === TRIES || !(isUncertain(error) || hasStatus(error, 409, 412))) throw error;
      await clock.sleep(backoffMs(attempt), context.signal);
      machine = await app.machine(notes.machineId);
    }
  }
  await waitUntilLaunched(app, updated, context);
}

/** A dedicated address is added when asked for, and stays until the environment is destroyed. */
export async function update(environment: Environment, spec: MachineSpec, context: TaskContext): Promise<void> {
  guestFor(spec);
  const notes = requireMachine(environment);
  const app = await openApp(notes, { signal: context.signal });
  const machine = await app.machine(notes.machineId);
  if (!machine) throw missingMachine(notes);
  if (spec.dedicatedIpv4 && !notes.addresses.v4) {
    context.report("info", `Adding a dedicated IPv4 address, at $${DEDICATED_IPV4_PRICE} a month.`);
    saveNotes(environment, { dedicatedIpv4: true });
    await ensureAddresses(environment, app, ["v4"], true);
  }
  await reconfigure(environment, app, machine, spec, context);
}
