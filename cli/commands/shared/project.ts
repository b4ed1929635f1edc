import { requireReady } from "../../environments/lookup.ts";
import type { Project } from "../../project/config.ts";
import type { ProjectLocation } from "../../project/find.ts";
import { loadProject } from "../../project/load.ts";
import { projectPlan, type SessionPlan } from "../../session/plan.ts";
import { type Environment, readEnvironment } from "../../store/environments.ts";
import { rememberedSessions } from "../../store/sync-history.ts";
import { approveProject, confirmWideSync } from "../../ui/approve.ts";
import { report } from "../../ui/output.ts";

export interface ApprovalFlags {
  trust?: boolean;
  yes?: boolean;
}

export interface OpenProject {
  project: Project;
  environment: Environment;
  plan: SessionPlan;
}

/** A host that vessel.yml names costs nothing and needs nothing made, so it works without `init`. */
async function adoptHost({ id, folder, config }: Project): Promise<void> {
  const [{ createEnvironment }, { machineSpecFor }] = await Promise.all([
    import("../../environments/create.ts"),
    import("../../environments/spec.ts"),
  ]);
  await createEnvironment({ id, folder, name: config.name, kind: "project", provider: "ssh" }, machineSpecFor(config), {
    report,
  });
}

/** Reads vessel.yml, gets whatever approval it needs, and gives the plan for its session. */
export async function openProject(location: ProjectLocation, flags: ApprovalFlags): Promise<OpenProject> {
  const project = loadProject(location);
  const { config, id } = project;
  const adopts = config.provider === "ssh" && config.host !== undefined && !readEnvironment(id);
  if (!adopts) requireReady(id);
  await approveProject(project, flags);
  if (rememberedSessions(id).length === 0) await confirmWideSync(project, flags);
  if (adopts) await adoptHost(project);
  const environment = requireReady(id);
  const plan = projectPlan(project, environment.remotePath);
  if (environment.provider === "ssh" && config.secrets.length > 0) {
    plan.secrets = (await import("../../environments/spec.ts")).machineSpecFor(config).secrets;
  }
  return { project, environment, plan };
}
