// A volume ties a Machine to its host. A move forks the volume, and makes a new Machine on the fork.
import { messageOf } from "../../../../core/errors.ts";
import type { TaskContext } from "../../../../core/events.ts";
import type { Environment } from "../../../../store/environments.ts";
import type { MachineSpec } from "../../contract.ts";
import { machineDefinition } from "../../machine.ts";
import { pickRegion, regionChoices } from "../account/regions.ts";
import { guestFor } from "../account/sizes.ts";
import type { FlyApp } from "../api/app.ts";
import { openApp } from "../api/connect.ts";
import { unlessStatus } from "../api/errors.ts";
import { clock } from "../api/pacing.ts";
import { missingMachine, type Notes, requireMachine, saveNotes } from "../notes.ts";
import { machineConfig } from "./config.ts";
import { imageFor } from "./image.ts";
import { makeMachine, makeVolume, ownMachines, ownVolumes, VOLUME_NAME } from "./launch.ts";
import { stop, waitUntilLaunched } from "./power.ts";
import { storeSecrets } from "./secrets.ts";
import { growVolume, mountedVolume } from "./update.ts";

type Move = NonNullable<Notes["move"]>;

const COPY_PATIENCE_MS = 2 * 60_000;
const LOOK_EVERY_MS = 2000;

/** Until a move takes effect nobody has logged in to what it made, so nothing is lost with that. */
async function undo(app: FlyApp, notes: Notes, { fromMachine, earlierVolumes }: Move): Promise<void> {
  for (const { id } of await ownMachines(app, notes, [fromMachine])) await app.deleteMachine(id);
  for (const { id } of await ownVolumes(app, earlierVolumes)) await app.deleteVolume(id);
  await app.setCordon(fromMachine, "uncordon").catch(unlessStatus(404));
}

/** A fork can be used at once, but reads from the old volume until Fly has copied all of it. */
async function isCopied(app: FlyApp, { earlierVolumes }: Move, { report, signal }: TaskContext): Promise<boolean> {
  for (
    const deadline = clock.now() + COPY_PATIENCE_MS;
    clock.now() < deadline;
    await clock.sleep(LOOK_EVERY_MS, signal)
  ) {
    const forks = await ownVolumes(app, earlierVolumes);
    if (forks.length > 0 && forks.every(({ state }) => state === "created")) return true;
    report("progress", "Waiting for Fly to finish copying the volume");
  }
  return false;
}

export async function tidy(environment: Environment, context: TaskContext): Promise<boolean> {
  const notes = requireMachine(environment);
  const { move } = notes;
  if (!move) return true;
  const app = await openApp(notes, { signal: context.signal });
  if (move.fromMachine === notes.machineId) await undo(app, notes, move);
  else {
    await app.deleteMachine(move.fromMachine);
    if (move.fromVolume && !(await isCopied(app, move, context))) {
      context.report(
        "warning",
        "Fly is still copying the volume. The old one is billed until a later `vessel start` removes it.",
      );
      return false;
    }
    if (move.fromVolume) await app.deleteVolume(move.fromVolume);
  }
  saveNotes(environment, { move: undefined });
  return true;
}

async function relocate(environment: Environment, spec: MachineSpec, context: TaskContext): Promise<void> {
  const { report, signal } = context;
  const notes = requireMachine(environment);
  const { code: region } = pickRegion(await regionChoices(signal), spec.region ?? notes.region);
  const app = await openApp(notes, { signal });
  const old = await app.machine(notes.machineId);
  if (!old) throw missingMachine(notes);
  const [compute, fromVolume] = [guestFor(spec), mountedVolume(old)];
  const definition = machineDefinition(environment.id, spec);
  const image = await imageFor(app, spec, context);
  const volumeGb = await growVolume(environment, app, fromVolume, spec, context);
  const secretsVersion = await storeSecrets(environment, app, definition.secrets);

  const earlierVolumes = (await app.volumes()).map(({ id }) => id).concat(fromVolume ?? []);
  saveNotes(environment, { move: { fromMachine: old.id, fromVolume, earlierVolumes } });
  // Whatever the old Machine wrote after the fork would be lost, so nothing may wake it.
  report("step", "Stopping the machine");
  await app.setCordon(old.id, "cordon");
  await stop(environment, context);
  report("step", `Moving the machine to another host in ${region}`);
  const fork = { name: VOLUME_NAME, region, compute, require_unique_zone: true };
  const volume = fromVolume
    ? await makeVolume(app, { ...fork, source_volume_id: fromVolume }, { resuming: false, others: earlierVolumes })
    : undefined;
  const config = machineConfig(spec, definition, { ...notes, image, volumeGb, volumeId: volume?.id });
  const wanted = { spec, region, config, secretsVersion, resuming: false, others: [old.id] };
  const machine = await makeMachine(app, notes, wanted, context);
  await waitUntilLaunched(app, machine, context);
  saveNotes(environment, { machineId: machine.id, region });
}

export async function move(environment: Environment, spec: MachineSpec, context: TaskContext): Promise<void> {
  try {
    await relocate(environment, spec, context);
  } catch (error) {
    // Without the signal, which may be why it failed.
    await tidy(environment, { report: context.report }).catch((cause) =>
      context.report(
        "warning",
        `The move could not be undone, which \`vessel start\` tries again: ${messageOf(cause)}`,
      ),
    );
    throw error;
  }
}
