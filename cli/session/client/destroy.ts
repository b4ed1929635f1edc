import { messageOf, remedyOf, VesselError } from "../../core/errors.ts";
import type { Reporter } from "../../core/events.ts";
import { requireEnvironment } from "../../machines/environments/lookup.ts";
import { describeFailedRemoval, removeEnvironment } from "../../machines/environments/remove.ts";
import type { Environment } from "../../store/environments.ts";
import { stopSession } from "./stop.ts";

/** Ends the environment's session, with a last flush, and removes the environment. */
export async function destroyEnvironment(
  { id }: Environment,
  report: Reporter,
  options: { keepMachine?: boolean } = {},
): Promise<void> {
  const { failure } = await stopSession(id, report, { force: true });
  if (failure) report("warning", messageOf(failure));
  const environment = requireEnvironment(id);
  try {
    await removeEnvironment(environment, { report }, options);
  } catch (error) {
    const remedy = [remedyOf(error), `Run \`vessel destroy ${id}\` again to finish.`].filter(Boolean).join(" ");
    throw new VesselError(await describeFailedRemoval(environment, error), remedy, { cause: error });
  }
}
