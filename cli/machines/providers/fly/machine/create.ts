import type { TaskContext } from "../../../../core/events.ts";
import type { Environment } from "../../../../store/environments.ts";
import type { MachineSpec } from "../../contract.ts";
import { machineDefinition } from "../../machine.ts";
import { planFor } from "../account/plan.ts";
import { guestFor } from "../account/sizes.ts";
import type { FlyApp } from "../api/app.ts";
import { openClient } from "../api/connect.ts";
import { makeOnce } from "../api/once.ts";
import { together } from "../api/pacing.ts";
import type { Volume } from "../api/replies.ts";
import { ensureAddresses } from "../network/addresses.ts";
import { hasMark, type Notes, notesOf, saveNotes } from "../notes.ts";
import { machineConfig } from "./config.ts";
import { appOf, createApp, resumeApp } from "./create-app.ts";
import { imageFor } from "./image.ts";
import { waitUntilLaunched } from "./power.ts";
import { storeSecrets } from "./secrets.ts";
import { reconfigure } from "./update.ts";

const VOLUME_NAME = "vessel_home";

async function ensureVolume(
  app: FlyApp,
  notes: Notes,
  spec: MachineSpec,
  resuming: boolean,
): Promise<Volume | undefined> {
  if (spec.volumeGb === false) return undefined;
  const request = { name: VOLUME_NAME, region: notes.region, size_gb: spec.volumeGb, compute: guestFor(spec) };
  return makeOnce({
    find: async () => (await app.volumes()).filter(({ name }) => name === VOLUME_NAME),
    make: () => app.createVolume(request),
    discard: ({ id }) => app.deleteVolume(id),
    idOf: ({ id }) => id,
    resuming,
    signal: app.client.options.signal,
  });
}

/** Makes whatever of the app, its secrets, volume, addresses and Machine is missing. Steps that can overlap do. */
export async function create(environment: Environment, spec: MachineSpec, context: TaskContext): Promise<void> {
  const { report, signal } = context;
  guestFor(spec);
  const definition = machineDefinition(environment.id, spec);
  const client = await openClient({ signal });
  const earlier = notesOf(environment);
  report("step", earlier ? `Taking up the app ${earlier.app}` : "Creating an app on Fly");
  const resumed = earlier && (await resumeApp(environment, client, earlier));
  const resuming = resumed !== undefined;
  const app = appOf(client, resumed ?? (await createApp(environment, client, await planFor(client, spec))));
  await app.get();
  const notes = saveNotes(environment, {
    appState: "visible",
    volumeGb: resumed?.volumeGb ?? (spec.volumeGb || undefined),
    dedicatedIpv4: resumed?.dedicatedIpv4 || spec.dedicatedIpv4,
  });

  const ownMachines = async () => (await app.machines()).filter((machine) => hasMark(machine, notes));
  const ensureMachine = async (): Promise<void> => {
    const [existing] = resuming ? await ownMachines() : [];
    if (existing) {
      saveNotes(environment, { machineId: existing.id });
      // The settings may have changed since the run that made it.
      return reconfigure(environment, app, existing, spec, context);
    }
    const [image, secretsVersion, volume] = await together([
      imageFor(app, spec, context),
      storeSecrets(environment, app, definition.secrets),
      ensureVolume(app, notes, spec, resuming),
    ]);
    const config = machineConfig(spec, definition, { image, volumeId: volume?.id, mark: notes.mark });
    const machine = await makeOnce({
      find: ownMachines,
      make: () => app.createMachine({ region: notes.region, config, min_secrets_version: secretsVersion }),
      discard: ({ id }) => app.deleteMachine(id),
      idOf: ({ id }) => id,
      resuming,
      signal,
    });
    saveNotes(environment, { machineId: machine.id });
    await waitUntilLaunched(app, machine, context);
  };

  report("step", `Creating the machine of ${notes.app} in ${notes.region}`);
  await together([
    ensureMachine(),
    ensureAddresses(environment, app, ["v6", spec.dedicatedIpv4 ? "v4" : "shared_v4"], resuming),
  ]);
}
