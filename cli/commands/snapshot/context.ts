import { join } from "node:path";
import { VesselError } from "../../core/errors.ts";
import { projectForSnapshots } from "../../files/snapshots/config-cache.ts";
import type { DataContext } from "../../files/snapshots/data.ts";
import { Repository } from "../../files/snapshots/repository.ts";
import { folderWithSnapshots, openWorkspace, type Workspace } from "../../files/snapshots/workspace.ts";
import type { Project } from "../../project/config.ts";
import { findProject, locationOf, type ProjectLocation, requireProject } from "../../project/find.ts";
import { interruptible } from "../../ui/interrupts.ts";
import { report } from "../../ui/output.ts";
import type { ProjectFlags } from "../shared/session.ts";

export const NO_DATA_FLAG = { flags: "--no-data", help: "leave the machine's `data` folders out of it" } as const;
export const BRANCH_FLAG = {
  flags: "--branch <name>",
  help: "only this branch (repeatable)",
  repeatable: true,
} as const;

/** The project, even if its vessel.yml is among the files that were lost. */
function locate({ config }: ProjectFlags): { location: ProjectLocation; lost: boolean } {
  const found = findProject(config);
  const bare = config === undefined ? folderWithSnapshots(process.cwd()) : undefined;
  if (bare && bare.length > (found?.folder.length ?? 0))
    return { location: locationOf(join(bare, "vessel.yml")), lost: true };
  return { location: found ?? requireProject(config), lost: false };
}

export function repositoryHere(flags: ProjectFlags): Repository {
  return new Repository(locate(flags).location.id);
}

/** `rescue` goes on with the default settings if vessel.yml cannot be read, since a restore may be what mends it. */
export async function workspaceHere(
  flags: ProjectFlags,
  { rescue = false } = {},
): Promise<{ project: Project; workspace: Workspace }> {
  const { location, lost } = locate(flags);
  let project: Project;
  try {
    project = await projectForSnapshots(location);
  } catch (error) {
    if (!rescue) throw error;
    if (!lost) report("warning", "vessel.yml has a mistake, so only the project's own folder is looked at.");
    project = (await import("../../project/load.ts")).defaultProject(location);
  }
  const { config, folder, id } = project;
  if (config.syncs.some(({ local }) => local !== folder)) {
    const [{ approveProject }, { withOwnHost }] = await Promise.all([
      import("../../ui/approve.ts"),
      import("../../project/own-host.ts"),
    ]);
    await approveProject(withOwnHost(project), { ...flags, scope: "folders" });
  }
  return { project, workspace: openWorkspace(id, config) };
}

/** Does `work` with the machine awake and in sync, for the data folders. */
export async function withMachine<T>(
  project: Project,
  { repository }: Workspace,
  flags: ProjectFlags,
  work: (machine: DataContext) => Promise<T>,
): Promise<T> {
  const [{ withProjectSession }, { readEnvironment }] = await Promise.all([
    import("../shared/session.ts"),
    import("../../store/environments.ts"),
  ]);
  if (!readEnvironment(project.id) && project.config.provider !== "ssh") {
    throw new VesselError(
      "The `data` folders are on the machine, and this project has none.",
      "Run `vessel init`, or add --no-data.",
    );
  }
  const { id, folder, file } = project;
  return withProjectSession({ id, folder, file }, flags, async (session) => {
    const access = await session.request("begin", { purpose: "a running snapshot", sync: true });
    const result = await interruptible((signal) =>
      work({ repository, access, report, signal }).catch((error: unknown) => {
        // A terminal's Ctrl+C also ends the programs of a transfer, whose failure says nothing new.
        throw signal.aborted ? signal.reason : error;
      }),
    );
    await session.request("end", { sync: true });
    return result;
  });
}
