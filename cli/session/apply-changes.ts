import { changedSettings } from "../environments/digests.ts";
import { applySettings } from "../environments/settings.ts";
import { machineSpecFor } from "../environments/spec.ts";
import type { ProjectConfig } from "../project/config.ts";
import type { ProviderContext } from "../providers/contract.ts";
import { loadProvider } from "../providers/index.ts";
import type { Environment } from "../store/environments.ts";
import { checkPortsFree } from "./listen.ts";

/** Gives the machine the settings that vessel.yml has changed, unless the session could not start afterwards. */
export async function applyChanges(
  environment: Environment,
  config: ProjectConfig,
  context: ProviderContext,
): Promise<void> {
  const spec = machineSpecFor(config);
  if (changedSettings(environment, spec).length > 0) {
    await checkPortsFree(config.forwarding, (await loadProvider(environment.provider)).sharesNetwork);
  }
  await applySettings(environment, spec, context);
}
