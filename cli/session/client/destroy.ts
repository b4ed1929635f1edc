import { messageOf, remedyOf, VesselError } from "../../core/errors.ts";
import type { Reporter } from "../../core/events.ts";
import { requireEnvironment } from "../../machines/environments/lookup.ts";
import { describeFailedRemoval, removeEnvironment } from "../../machines/environments/remove.ts";
import type { Environment } from "../../store/environments.ts";
import { withRunningSession } from "./open.ts";
import { stopSession } from "./stop.ts";

/** Ends the environment's session with a last flush. Gives the reasons why the machine may still hold the only copy of something. */
export async function flushForTheLastTime({ id }: Environment, report: Reporter): Promise<string[]> {
  const status = await withRunningSession(id, report, (session) => session.request("status", {})).catch(
    () => undefined,
  );
  const { failure, killed } = await stopSession(id, report, { force: true });
  return [
    ...(failure ? [messageOf(failure)] : []),
    ...(killed ? ["The session was killed before it could flush."] : []),
    ...(status?.conflicts ?? []).map(({ message }) => message),
  ];
}

/** Ends the environment's session, with a last flush, and removes the environment. */
export async function destroyEnvironment(
  known: Environment,
  report: Reporter,
  options: { keepMachine?: boolean } = {},
): Promise<void> {
  const { id } = known;
  for (const reason of await flushForTheLastTime(known, report)) report("warning", reason);
  const environment = requireEnvironment(id);
  try {
    await removeEnvironment(environment, { report }, options);
  } catch (error) {
    const remedy = [remedyOf(error), `Run \`vessel destroy ${id}\` again to finish.`].filter(Boolean).join(" ");
    throw new VesselError(await describeFailedRemoval(environment, error), remedy, { cause: error });
  }
}
