import { messageOf } from "../../core/errors.ts";
import type { TaskContext } from "../../core/events.ts";
import { listing } from "../../core/text/format.ts";
import { writeUserFacingConfig } from "../../ssh/config-file.ts";
import { type Environment, saveEnvironment } from "../../store/environments.ts";
import { removeEnvironmentFolder } from "../../store/paths.ts";
import { loadProvider } from "../providers/index.ts";

/** Removes the machine and then its record, which stays if anything billed does. Its session has to be over. */
export async function removeEnvironment(
  environment: Environment,
  context: TaskContext,
  { keepMachine = false } = {},
): Promise<void> {
  const provider = await loadProvider(environment.provider);
  if (!keepMachine) {
    environment.phase = "destroying";
    saveEnvironment(environment);
    await provider.destroy(environment, context);
  } else await provider.moveOut?.(environment, context);
  removeEnvironmentFolder(environment.id);
  writeUserFacingConfig();
}

export async function resourcesOf(environment: Environment): Promise<string[]> {
  return (await loadProvider(environment.provider)).resources(environment);
}

/** A failed removal's message, with what it has left. */
export async function describeFailedRemoval(environment: Environment, error: unknown): Promise<string> {
  const left = await resourcesOf(environment);
  return left.length > 0
    ? listing(`${messageOf(error)}\nThese may still exist and be billed:`, left)
    : messageOf(error);
}
