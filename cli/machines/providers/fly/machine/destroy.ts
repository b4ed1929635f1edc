import { VesselError } from "../../../../core/errors.ts";
import type { TaskContext } from "../../../../core/events.ts";
import { count } from "../../../../core/text/format.ts";
import type { Environment } from "../../../../store/environments.ts";
import { DEDICATED_IPV4_PRICE } from "../account/sizes.ts";
import { type FlyApp, listApps } from "../api/app.ts";
import { openClient } from "../api/connect.ts";
import { hasStatus, unlessStatus } from "../api/errors.ts";
import { lookFor } from "../api/once.ts";
import { together } from "../api/pacing.ts";
import type { App } from "../api/replies.ts";
import { clearNotes, hasMark, type Notes, notesOf } from "../notes.ts";
import { appOf, isOurs } from "./create-app.ts";

export function resources(environment: Environment): string[] {
  const notes = notesOf(environment);
  if (!notes) return [];
  const { app, organization, region, machineId, volumeGb, dedicatedIpv4, addresses } = notes;
  return [
    `The Fly app ${app} in ${organization}, with its addresses, secrets and images`,
    ...(machineId ? [`The machine ${machineId} in ${region}`] : []),
    ...(volumeGb ? [`The ${volumeGb} GB volume and its snapshots: all that is only on the machine`] : []),
    ...(addresses.v4 || dedicatedIpv4 ? [`The dedicated IPv4 address ($${DEDICATED_IPV4_PRICE} a month)`] : []),
  ];
}

/** Undefined only if the app is surely not in its organization: under another account's token it merely looks gone. */
async function findApp(app: FlyApp, notes: Notes): Promise<App | undefined> {
  // A new app can answer 401 too. If the token is at fault, the list below says so.
  const get = (): Promise<App | undefined> => app.get().catch(unlessStatus(401, 403, 404));
  const found = await (notes.appState === "requested" ? lookFor(get, app.client.options.signal) : get());
  if (found) return found;
  const apps = await listApps(app.client, notes.organization).catch((error) => {
    if (!hasStatus(error, 403, 404)) throw error;
    throw new VesselError(
      `The app ${notes.app} is in the organization ${notes.organization}, which this Fly token does not cover.`,
      `Run \`vessel auth\` with a token for ${notes.organization}, then \`vessel destroy\` again.`,
    );
  });
  return apps.find(({ name }) => name === notes.app);
}

export async function destroy(environment: Environment, { report, signal }: TaskContext): Promise<void> {
  const notes = notesOf(environment);
  if (!notes) return;
  const app = appOf(await openClient({ signal }), notes);
  const found = await findApp(app, notes);
  if (found) {
    const machines = (await app.machines().catch(unlessStatus(404))) ?? [];
    if (isOurs(found, machines, notes)) {
      const others = machines.filter((machine) => machine.id !== notes.machineId && !hasMark(machine, notes));
      if (others.length > 0) {
        throw new VesselError(
          `The app ${app.name} also holds ${count(others.length, "machine")} that vessel did not create, so it was left as it is.`,
          `Remove ${others.map(({ id }) => id).join(", ")} with \`fly machine destroy\`, then run \`vessel destroy\` again.`,
        );
      }
      report("step", `Deleting the app ${app.name}`);
      // Fly's documents differ on whether an app with a running Machine can be deleted. If it can, a failure here is moot.
      await together(machines.map(({ id }) => app.deleteMachine(id).catch(() => {})));
      await app.delete();
    } else {
      report("warning", `The app now named ${app.name} is not the one that vessel created, and was left alone.`);
    }
  }
  clearNotes(environment);
}
