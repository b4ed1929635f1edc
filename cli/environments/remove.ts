import type { ProviderContext } from "../providers/contract.ts";
import { loadProvider } from "../providers/index.ts";
import { writeUserFacingConfig } from "../ssh/config-file.ts";
import { type Environment, saveEnvironment } from "../store/environments.ts";
import { removeEnvironmentFolder } from "../store/paths.ts";

/** Removes the machine and then its record, which stays if anything billed does. Its session has to be over. */
export async function removeEnvironment(
  environment: Environment,
  context: ProviderContext,
  { keepMachine = false } = {},
): Promise<void> {
  const provider = await loadProvider(environment.provider);
  if (!keepMachine) {
    environment.phase = "destroying";
    saveEnvironment(environment);
    await provider.destroy(environment, context);
  } else if (environment.provider === "local") {
    // This machine is nothing but files in the folder that is about to go.
    await provider.destroy(environment, context);
  }
  removeEnvironmentFolder(environment.id);
  writeUserFacingConfig();
}
