import { messageOf, VesselError } from "../core/errors.ts";
import type { Reporter } from "../core/events.ts";
import { requireEnvironment } from "../environments/lookup.ts";
import { removeEnvironment } from "../environments/remove.ts";
import { loadProvider } from "../providers/index.ts";
import type { Environment } from "../store/environments.ts";
import { stopSession } from "./stop.ts";

export async function resourcesOf(environment: Environment): Promise<string[]> {
  return (await loadProvider(environment.provider)).resources(environment);
}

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
    const left = (await resourcesOf(environment)).map((line) => `  ${line}`);
    const remedy = [error instanceof VesselError && error.remedy, `Run \`vessel destroy ${id}\` again to finish.`];
    const message = [messageOf(error), ...(left.length > 0 ? ["These may still exist and be billed:", ...left] : [])];
    throw new VesselError(message.join("\n"), remedy.filter(Boolean).join(" "), { cause: error });
  }
}
