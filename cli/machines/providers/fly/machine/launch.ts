// Makes a Machine and its volume, for a new environment and for a move alike.
import type { TaskContext } from "../../../../core/events.ts";
import type { MachineSpec } from "../../contract.ts";
import type { FlyApp } from "../api/app.ts";
import { makeOnce } from "../api/once.ts";
import type { Machine, Volume } from "../api/replies.ts";
import type { MachineConfig, VolumeRequest } from "../api/requests.ts";
import { hasMark, type Notes } from "../notes.ts";
import { submit } from "./submit.ts";

export const VOLUME_NAME = "vessel_home";

/** `others` are the ids of those that were there before, and are not the one that is being made. */
interface Attempt {
  resuming: boolean;
  others?: string[];
}

export async function ownVolumes(app: FlyApp, others: string[] = []): Promise<Volume[]> {
  return (await app.volumes()).filter(({ id, name }) => name === VOLUME_NAME && !others.includes(id));
}

export async function ownMachines(app: FlyApp, notes: Notes, others: string[] = []): Promise<Machine[]> {
  return (await app.machines()).filter((machine) => hasMark(machine, notes) && !others.includes(machine.id));
}

export function makeVolume(app: FlyApp, request: VolumeRequest, { resuming, others }: Attempt): Promise<Volume> {
  return makeOnce({
    find: () => ownVolumes(app, others),
    make: () => app.createVolume(request),
    discard: ({ id }) => app.deleteVolume(id),
    idOf: ({ id }) => id,
    resuming,
    signal: app.client.options.signal,
  });
}

export function makeMachine(
  app: FlyApp,
  notes: Notes,
  wanted: Attempt & { spec: MachineSpec; region: string; config: MachineConfig; secretsVersion?: number },
  context: TaskContext,
): Promise<Machine> {
  const { spec, region, config, secretsVersion, resuming, others } = wanted;
  return submit(spec, context, (trim) =>
    makeOnce({
      find: () => ownMachines(app, notes, others),
      make: () => app.createMachine({ region, config: trim(config), min_secrets_version: secretsVersion }),
      discard: ({ id }) => app.deleteMachine(id),
      idOf: ({ id }) => id,
      resuming,
      signal: context.signal,
    }),
  );
}
