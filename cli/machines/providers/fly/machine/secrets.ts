import type { Environment } from "../../../../store/environments.ts";
import type { FlyApp } from "../api/app.ts";
import { notesOf, saveNotes } from "../notes.ts";

/** Stores `secrets` and removes those that vessel stored before; any that the user set stay. Gives their version. */
export async function storeSecrets(
  environment: Environment,
  app: FlyApp,
  secrets: Record<string, string>,
): Promise<number | undefined> {
  const earlier = notesOf(environment)?.secretNames ?? [];
  const names = Object.keys(secrets);
  saveNotes(environment, { secretNames: [...new Set([...earlier, ...names])] });
  const version = await app.setSecrets({ ...Object.fromEntries(earlier.map((name) => [name, null])), ...secrets });
  saveNotes(environment, { secretNames: names });
  return version;
}
