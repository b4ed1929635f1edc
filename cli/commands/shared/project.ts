import { changedSettings } from "../../machines/environments/digests.ts";
import { requireReady } from "../../machines/environments/lookup.ts";
import { machineSpecFor } from "../../machines/environments/spec.ts";
import type { Project } from "../../project/config.ts";
import type { ProjectLocation } from "../../project/find.ts";
import { loadProject } from "../../project/load.ts";
import { refuseIfMoved } from "../../project/moved.ts";
import { projectPlan, type SessionPlan } from "../../session/plan.ts";
import { type Environment, readEnvironment } from "../../store/environments.ts";
import { recordMarks } from "../../store/folder-marks.ts";
import { traitsOf } from "../../store/providers.ts";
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

/** A host costs nothing and needs nothing made or restarted, so it follows vessel.yml without `init` or `start`. */
async function followHost({ id, folder, config }: Project): Promise<Record<string, string>> {
  const spec = machineSpecFor(config);
  const known = readEnvironment(id);
  if (!known || changedSettings(known, spec).length > 0) {
    const { createEnvironment } = await import("../../machines/environments/create.ts");
    await createEnvironment({ id, folder, name: config.name, kind: "project", provider: "ssh" }, spec, { report });
  }
  return spec.secrets;
}

/** Reads vessel.yml, gets whatever approval it needs, and gives the plan for its session. */
export async function openProject(location: ProjectLocation, flags: ApprovalFlags): Promise<OpenProject> {
  const project = loadProject(location);
  const { config, id } = project;
  refuseIfMoved(location);
  const needsNoInit = config.provider === "ssh" && config.host !== undefined && !readEnvironment(id);
  const onHost = needsNoInit || !traitsOf(requireReady(id)).managed;
  await approveProject(project, flags);
  if (rememberedSessions(id).length === 0) await confirmWideSync(project, flags);
  const secrets = onHost ? await followHost(project) : undefined;
  recordMarks(id, project.folder);
  return { project, environment: requireReady(id), plan: { ...projectPlan(project), secrets } };
}
