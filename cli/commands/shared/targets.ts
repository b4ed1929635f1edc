import { messageOf, remedyOf, UsageError, VesselError } from "../../core/errors.ts";
import { findEnvironment, mirrorHolding, requireEnvironment } from "../../machines/environments/lookup.ts";
import { mirrorPlan } from "../../mirrors/plan.ts";
import { findProject, requireProject } from "../../project/find.ts";
import { refuseIfMoved } from "../../project/moved.ts";
import type { SessionClient } from "../../session/client/client.ts";
import { withSession } from "../../session/client/open.ts";
import { type Environment, listEnvironments } from "../../store/environments.ts";
import { printError, report } from "../../ui/output.ts";
import { type ProjectFlags, withProjectSession } from "./session.ts";

export const TARGET_HELP = "A target is an environment's name, folder or id, or a mirror's host:/path.";

export interface TargetFlags extends ProjectFlags {
  all?: boolean;
}

function everyEnvironment(): Environment[] {
  return listEnvironments((error) => report("warning", messageOf(error)));
}

/** The environment that `target` names, or else the one that the current folder belongs to. */
export function chooseOne({ config }: ProjectFlags, target?: string): Environment {
  if (target !== undefined) return findEnvironment(target);
  const mirror = config === undefined ? mirrorHolding() : undefined;
  if (mirror) return mirror;
  const location = requireProject(config);
  refuseIfMoved(location);
  return requireEnvironment(location.id);
}

export function chooseMany(flags: TargetFlags, target?: string): Environment[] {
  if (!flags.all) return [chooseOne(flags, target)];
  if (target !== undefined) throw new UsageError("Both a target and --all were given.", "Give one or the other.");
  return everyEnvironment();
}

/** Works on all at once. With several, one that fails is named and does not stop the others. Gives the exit code. */
export async function forEach(
  environments: Environment[],
  work: (environment: Environment) => Promise<void>,
): Promise<number> {
  const codes = environments.map((environment) =>
    work(environment).then(
      () => 0,
      (error: unknown) => {
        if (environments.length === 1) throw error;
        printError(`${environment.name}: ${messageOf(error)}`, remedyOf(error));
        return 1;
      },
    ),
  );
  return Math.max(0, ...(await Promise.all(codes)));
}

/** Does `work` on the session of a project or a mirror, which is made for the purpose if there is none. */
export function withSessionOf<T>(
  environment: Environment,
  flags: ProjectFlags,
  work: (client: SessionClient) => Promise<T>,
): Promise<T> {
  const { id, kind, name, folder } = environment;
  if (kind === "mirror") return withSession(id, async () => mirrorPlan(environment), report, work);
  if (kind === "member") throw new VesselError(`${name} is a fleet member.`, "Use `vessel fleet fence` to sync it.");
  const location = findProject(flags.config, flags.config === undefined ? folder : undefined);
  if (location?.id === id) return withProjectSession(location, flags, work);
  const gone = new VesselError(
    `${folder} no longer holds a vessel.yml.`,
    `Put it back, or run \`vessel destroy ${id}\`.`,
  );
  return withSession(id, () => Promise.reject(gone), report, work);
}
