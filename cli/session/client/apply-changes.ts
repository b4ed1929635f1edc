import type { TaskContext } from "../../core/events.ts";
import { changedSettings } from "../../machines/environments/digests.ts";
import { applySettings } from "../../machines/environments/settings.ts";
import { machineSpecFor } from "../../machines/environments/spec.ts";
import { loadProvider } from "../../machines/providers/index.ts";
import type { ProjectConfig } from "../../project/config.ts";
import { writeUserFacingConfig } from "../../ssh/config-file.ts";
import type { Environment } from "../../store/environments.ts";
import { checkPortsFree } from "../listen.ts";

/** Gives the machine the settings that vessel.yml has changed, unless the session could not start afterwards. */
export async function applyChanges(
  environment: Environment,
  config: ProjectConfig,
  context: TaskContext,
): Promise<void> {
  const spec = machineSpecFor(config);
  if (changedSettings(environment, spec).length > 0) {
    await checkPortsFree(config.forwarding, (await loadProvider(environment.provider)).sharesNetwork);
  }
  await applySettings(environment, spec, context);
  // It names Node and vessel by their paths, which an upgrade of either changes.
  writeUserFacingConfig();
}
