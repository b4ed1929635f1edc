import { VesselError } from "../../../../core/errors.ts";
import type { TaskContext } from "../../../../core/events.ts";
import type { Environment } from "../../../../store/environments.ts";
import type { MachineSpec } from "../../contract.ts";
import { machineDefinition } from "../../machine.ts";
import { DEDICATED_IPV4_PRICE, describeGrowth, guestFor } from "../account/sizes.ts";
import type { FlyApp } from "../api/app.ts";
import { openApp } from "../api/connect.ts";
import { isInPassage, isUncertain } from "../api/errors.ts";
import { backoffMs, clock } from "../api/pacing.ts";
import type { Machine } from "../api/replies.ts";
import { ensureAddresses } from "../network/addresses.ts";
import { PORTS } from "../network/ports.ts";
import { missingMachine, requireMachine, saveNotes } from "../notes.ts";
import { machineConfig } from "./config.ts";
import { imageFor } from "./image.ts";
import { asNoRoom, startIfAtRest, waitUntilLaunched } from "./power.ts";
import { storeSecrets } from "./secrets.ts";
import { submit } from "./submit.ts";

const TRIES = 4;
const TO_CHANGE_IT = "To change that, run `vessel destroy` and `vessel init`, which loses what is only on the machine.";

/** The id comes from the Machine, since it changes when Fly moves the Machine to another host. */
export function mountedVolume(machine: Machine): string | undefined {
  if (machine.config) return machine.config.mounts?.[0]?.volume;
  throw new VesselError(
    "Fly cannot reach the machine's host, so the machine cannot be changed now.",
    "Try again later, and see https://status.flyio.net.",
  );
}

export function cannotFollow(environment: Environment, { volumeGb }: MachineSpec): string[] {
  const notes = requireMachine(environment);
  const [has, wants] = [notes.volumeGb ?? 0, volumeGb || 0];
  return [
    has === 0 && wants > 0 && "Fly cannot add a volume to a machine.",
    wants < has && `A volume can only grow, so the ${has} GB one stays, and is billed.`,
  ].flatMap((problem) => (problem ? [`${problem} ${TO_CHANGE_IT}`] : []));
}

/** Gives the volume's size, which Fly may have raised by itself. */
export async function growVolume(
  environment: Environment,
  app: FlyApp,
  volumeId: string | undefined,
  spec: MachineSpec,
  { report }: TaskContext,
): Promise<number | undefined> {
  const volume = volumeId && (await app.volumes()).find(({ id }) => id === volumeId);
  if (!volume) return undefined;
  const wanted = spec.volumeGb || 0;
  if (wanted > volume.size_gb) {
    report("step", `Growing the volume to ${wanted} GB`);
    await app.extendVolume(volume.id, wanted);
  }
  saveNotes(environment, { volumeGb: Math.max(wanted, requireMachine(environment).volumeGb ?? 0) });
  return Math.max(wanted, volume.size_gb);
}

/** Gives an existing Machine the spec, and starts it. */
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
  const volumeGb = await growVolume(environment, app, mountedVolume(found), spec, context);
  const secretsVersion = await storeSecrets(environment, app, definition.secrets);
  let machine: Machine | undefined = found;
  const updated = await submit(spec, context, async (trim) => {
    for (let attempt = 1; ; attempt++) {
      if (!machine) throw missingMachine(notes);
      try {
        return await app.updateMachine(machine.id, {
          config: trim(
            machineConfig(spec, definition, { ...notes, image, volumeGb, volumeId: mountedVolume(machine) }),
          ),
          min_secrets_version: secretsVersion,
          current_version: machine.instance_id ?? undefined,
        });
      } catch (error) {
        // Sending the same config twice costs a restart and no more.
        if (attempt === TRIES || !(isUncertain(error) || isInPassage(error))) throw error;
        await clock.sleep(backoffMs(attempt), context.signal);
        machine = await app.machine(notes.machineId);
      }
    }
  });
  const limitOf = ({ config }: Machine): number | undefined => config?.mounts?.[0]?.size_gb_limit ?? undefined;
  if (spec.volumeGb && limitOf(updated) && limitOf(updated) !== limitOf(found)) {
    context.report("info", `The volume now ${describeGrowth(spec.volumeGb)}.`);
  }
  // An update leaves stopped a Machine that was.
  await waitUntilLaunched(app, updated, context, "settled");
  await startIfAtRest(app, notes).catch((error) => {
    if (!isInPassage(error)) throw error;
  });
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
  // A Machine that had the address from the first release keeps port 22 until `-4` is given again.
  if (spec.dedicatedIpv4) saveNotes(environment, { sshPort: PORTS.quietSsh });
  await reconfigure(environment, app, machine, spec, context).catch(asNoRoom);
}
