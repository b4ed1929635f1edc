import type { TaskContext } from "../../../../core/events.ts";
import type { Environment } from "../../../../store/environments.ts";
import type { MachineSpec } from "../../contract.ts";
import { machineDefinition } from "../../machine.ts";
import { planFor } from "../account/plan.ts";
import { guestFor } from "../account/sizes.ts";
import type { FlyApp } from "../api/app.ts";
import { openClient } from "../api/connect.ts";
import { isCapacityError } from "../api/errors.ts";
import { together } from "../api/pacing.ts";
import type { Volume } from "../api/replies.ts";
import { ensureAddresses } from "../network/addresses.ts";
import { PORTS } from "../network/ports.ts";
import { type Notes, notesOf, saveNotes } from "../notes.ts";
import { machineConfig } from "./config.ts";
import { appOf, createApp, resumeApp } from "./create-app.ts";
import { imageFor } from "./image.ts";
import { makeMachine, makeVolume, ownMachines, VOLUME_NAME } from "./launch.ts";
import { waitUntilLaunched } from "./power.ts";
import { storeSecrets } from "./secrets.ts";
import { reconfigure } from "./update.ts";

const HOSTS_TO_TRY = 3;

async function ensureVolume(
  app: FlyApp,
  { region }: Notes,
  spec: MachineSpec,
  resuming: boolean,
  others: string[] = [],
): Promise<Volume | undefined> {
  if (spec.volumeGb === false) return undefined;
  // A project's own image is still being built.
  const place = { region, compute: guestFor(spec), compute_image: spec.build ? undefined : spec.image };
  return makeVolume(app, { name: VOLUME_NAME, size_gb: spec.volumeGb, ...place }, { resuming, others });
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
    sshPort: resumed?.sshPort ?? (spec.dedicatedIpv4 && !resumed?.dedicatedIpv4 ? PORTS.quietSsh : undefined),
  });

  const ensureMachine = async (): Promise<void> => {
    const [existing] = resuming ? await ownMachines(app, notes) : [];
    if (existing) {
      saveNotes(environment, { machineId: existing.id });
      // An update would throw away what its boot has installed so far, and only `-4` can differ from the earlier run.
      if (notes.sshPort !== resumed?.sshPort) return reconfigure(environment, app, existing, spec, context);
      return waitUntilLaunched(app, existing, context, "settled");
    }
    let [image, secretsVersion, volume] = await together([
      imageFor(app, spec, context),
      storeSecrets(environment, app, definition.secrets),
      ensureVolume(app, notes, spec, resuming),
    ]);
    for (const abandoned: string[] = []; ; ) {
      const config = machineConfig(spec, definition, { ...notes, image, volumeId: volume?.id });
      try {
        const machine = await makeMachine(
          app,
          notes,
          { spec, region: notes.region, config, secretsVersion, resuming },
          context,
        );
        saveNotes(environment, { machineId: machine.id });
        return await waitUntilLaunched(app, machine, context);
      } catch (error) {
        // The volume ties the Machine to a host, and is still empty. Made first, the next one goes to another host.
        if (!volume || !isCapacityError(error) || abandoned.push(volume.id) === HOSTS_TO_TRY) throw error;
        report("step", "The volume's host is full, so trying another");
        const full = volume;
        volume = await ensureVolume(app, notes, spec, false, abandoned);
        await app.deleteVolume(full.id);
      }
    }
  };

  report("step", `Creating the machine of ${notes.app} in ${notes.region}`);
  await together([
    ensureMachine(),
    ensureAddresses(environment, app, ["v6", spec.dedicatedIpv4 ? "v4" : "shared_v4"], resuming),
  ]);
}
