import { withRemedy } from "../core/errors.ts";
import type { TaskContext } from "../core/events.ts";
import { createEnvironment } from "../machines/environments/create.ts";
import { changedSettings } from "../machines/environments/digests.ts";
import { membersOf } from "../machines/environments/lookup.ts";
import type { Estimate } from "../machines/providers/contract.ts";
import { loadProvider } from "../machines/providers/index.ts";
import type { Project } from "../project/config.ts";
import { destroyEnvironment } from "../session/client/destroy.ts";
import { stopSession } from "../session/client/stop.ts";
import { type Environment, readEnvironment } from "../store/environments.ts";
import type { Laggard } from "./fence.ts";
import { fleetMembers, type Member, memberSpec } from "./members.ts";
import { reporterFor } from "./seat.ts";

export interface UpPlan {
  create: { member: Member; estimate: Estimate }[];
  /** Members that vessel.yml no longer lists, or lists under another provider. */
  remove: Environment[];
}

function environmentName({ config }: Project, member: Member): string {
  return `${config.name}-${member.name}`;
}

/** Prices what is missing. Makes nothing. */
export async function planUp(project: Project, members: readonly Member[], context: TaskContext): Promise<UpPlan> {
  const listed = fleetMembers(project);
  const remove = membersOf(project).filter(
    ({ id, provider }) => !listed.some((member) => member.id === id && member.entry.provider === provider),
  );
  const missing = members.filter(
    ({ id }) => readEnvironment(id)?.phase !== "ready" || remove.some((each) => each.id === id),
  );
  const create = missing.map(async (member) => {
    const provider = await loadProvider(member.entry.provider);
    return {
      member,
      estimate: await provider.estimate(environmentName(project, member), memberSpec(project, member), context),
    };
  });
  return { create: await Promise.all(create), remove };
}

/** Makes or updates the members side by side. Gives those that failed, each of which has cleaned up after itself. */
export async function bringUp(
  project: Project,
  members: readonly Member[],
  plan: UpPlan,
  { report, signal }: TaskContext,
): Promise<Laggard[]> {
  await Promise.all(plan.remove.map((environment) => destroyEnvironment(environment, report)));
  const failures = members.map(async (member): Promise<Laggard[]> => {
    const { id, entry } = member;
    try {
      const spec = memberSpec(project, member);
      const existing = readEnvironment(id);
      if (existing && changedSettings(existing, spec).length > 0) await stopSession(id, report);
      const identity = {
        id,
        name: environmentName(project, member),
        kind: "member",
        provider: entry.provider,
        folder: project.folder,
      } as const;
      await createEnvironment(identity, spec, { report: reporterFor(member, report), signal });
      return [];
    } catch (error) {
      return [{ member: member.name, reason: withRemedy(error) }];
    }
  });
  return (await Promise.all(failures)).flat();
}
