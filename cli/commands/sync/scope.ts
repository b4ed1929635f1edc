import { messageOf, VesselError } from "../../core/errors.ts";
import { mirrorHolding } from "../../machines/environments/lookup.ts";
import { findProject } from "../../project/find.ts";
import { loadProject } from "../../project/load.ts";
import type { SessionClient } from "../../session/client/client.ts";
import { withRunningSession } from "../../session/client/open.ts";
import type { Environment } from "../../store/environments.ts";
import { report } from "../../ui/output.ts";
import { chooseMany, forEach, type TargetFlags } from "../shared/targets.ts";

export const NAME_HELP = "The name is one of the project's syncs, or an environment or a mirror's host:/path.";

export interface Scope {
  environments: Environment[];
  /** One sync of them, or all if left out. */
  name?: string;
}

/** The argument of a `sync` command is one of this project's syncs, or else an environment. */
export function scopeOf(flags: TargetFlags, argument: string | undefined): Scope {
  const location = argument === undefined || flags.all || mirrorHolding() ? undefined : findProject(flags.config);
  const names = location ? loadProject(location).config.syncs.map(({ name }) => name) : [];
  if (argument !== undefined && names.includes(argument)) return { environments: chooseMany(flags), name: argument };
  try {
    return { environments: chooseMany(flags, argument) };
  } catch (error) {
    if (!location || !/^There is no environment/.test(messageOf(error))) throw error;
    throw new VesselError(
      `There is no sync or environment named "${argument}".`,
      `This project's syncs are: ${names.join(", ")}.`,
    );
  }
}

/** Does `work` on each session that is running. With `--all` the others are passed over, which wakes no machine. */
export async function onRunningSessions(
  flags: TargetFlags,
  { environments }: Scope,
  work: (session: SessionClient, environment: Environment) => Promise<void>,
): Promise<number> {
  let anyFound = false;
  const exitCode = await forEach(environments, async (environment) => {
    const found = await withRunningSession(environment.id, report, (session) =>
      work(session, environment).then(() => true),
    );
    anyFound ||= Boolean(found);
    if (!found && !flags.all)
      throw new VesselError(`${environment.name} has no session.`, "Run `vessel start`, or `vessel start --paused`.");
  });
  if (!anyFound && exitCode === 0) report("info", "No session is running.");
  return exitCode;
}
