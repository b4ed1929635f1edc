import { VesselError } from "../../../../core/errors.ts";
import type { Environment } from "../../../../store/environments.ts";
import type { Plan } from "../account/plan.ts";
import { FlyApp } from "../api/app.ts";
import type { FlyClient } from "../api/client.ts";
import { isNameTaken, isUncertain, unlessStatus } from "../api/errors.ts";
import { lookFor } from "../api/once.ts";
import { clock } from "../api/pacing.ts";
import type { App, Machine } from "../api/replies.ts";
import { clearNotes, hasMark, NEW_APP_MS, type Notes, newAppName, newMark, saveNotes } from "../notes.ts";

const NAMES_TO_TRY = 3;
const REQUESTS_FOR_A_NAME = 3;

/** Whether an app that has the recorded name is the one that vessel made. Fly may not say which network it is on. */
export function isOurs({ network }: App, machines: Machine[], notes: Notes): boolean {
  if (network === notes.mark || machines.some((machine) => hasMark(machine, notes))) return true;
  return !network && machines.length === 0;
}

/** The app of the notes, allowing for the minute in which Fly may not show a new one. */
export function appOf(client: FlyClient, notes: Notes): FlyApp {
  const app = new FlyApp(client, notes.app);
  const age = Math.max(0, Date.now() - Date.parse(notes.since));
  if (notes.appState === "created") app.newUntil = clock.now() + NEW_APP_MS - age;
  return app;
}

function setState(environment: Environment, appState: Notes["appState"]): Notes {
  return saveNotes(environment, { appState, since: new Date().toISOString() });
}

/** Asks for the app of the notes. False if the name is someone else's. `unsure`: an earlier request may have worked. */
async function claim(environment: Environment, client: FlyClient, notes: Notes, unsure: boolean): Promise<boolean> {
  const app = new FlyApp(client, notes.app);
  for (let request = 1; ; request++) {
    try {
      await app.create(notes.organization, notes.mark);
      return true;
    } catch (error) {
      if (!unsure && !isUncertain(error)) {
        clearNotes(environment);
        if (isNameTaken(error)) return false;
        throw error;
      }
      if (isNameTaken(error)) {
        app.newUntil = clock.now() + NEW_APP_MS;
        const found = await app.get().catch(unlessStatus(403));
        return found !== undefined && isOurs(found, await app.machines(), notes);
      }
      if (!isUncertain(error) || request === REQUESTS_FOR_A_NAME) throw error;
      unsure = true;
      const found = await lookFor(() => app.get().catch(unlessStatus(401, 403, 404)), client.options.signal);
      if (found) return isOurs(found, await app.machines(), notes);
    }
  }
}

/** Creates an app under a name that is free. The name is on record before Fly hears of it. */
export async function createApp(environment: Environment, client: FlyClient, plan: Plan): Promise<Notes> {
  for (let tries = 0; tries < NAMES_TO_TRY; tries++) {
    environment.machine = {};
    const notes = saveNotes(environment, {
      app: newAppName(environment.name),
      appState: "requested",
      since: new Date().toISOString(),
      mark: newMark(),
      organization: plan.organization.slug,
      region: plan.region.code,
      addresses: {},
      secretNames: [],
    });
    if (await claim(environment, client, notes, false)) return setState(environment, "created");
  }
  clearNotes(environment);
  throw new VesselError(`Fly says that all ${NAMES_TO_TRY} app names tried are taken.`, "Try again, or change `name`.");
}

/** Takes up the app of a run that was cut short. Undefined if a new one is needed. */
export async function resumeApp(environment: Environment, client: FlyClient, notes: Notes): Promise<Notes | undefined> {
  if (notes.appState === "requested") {
    return (await claim(environment, client, notes, true)) ? setState(environment, "created") : undefined;
  }
  const app = appOf(client, notes);
  const found = await app.get().catch(unlessStatus(404));
  return found && isOurs(found, await app.machines(), notes) ? notes : undefined;
}
