import { pathWithin } from "../../core/system/tree.ts";
import { editsFile, isReplaced, note } from "../../project/approval/noted-config.ts";
import { findProject, type ProjectLocation } from "../../project/find.ts";
import { listEnvironments } from "../../store/environments.ts";
import type { SessionPlan } from "../plan.ts";

/** Brackets the passes of a session, to tell the machine's changes to a project's config file from the user's. */
export class ConfigGuard {
  private passes = 0;
  private readonly locations: ProjectLocation[];

  /** Projects of their own that lie inside the synced folders are as exposed as the session's. */
  constructor({ source, config }: SessionPlan) {
    const exposed = config.syncs.filter(({ mode }) => mode.startsWith("two-way"));
    const nested = listEnvironments(() => {})
      .filter(({ id, kind }) => kind === "project" && id !== source?.id)
      .filter(({ folder }) => exposed.some(({ local }) => pathWithin(local, folder) !== undefined))
      .flatMap(({ id, folder }) => locate({ id, folder, file: `${folder}/vessel.yml` }));
    this.locations = exposed.length === 0 ? [] : [...(source ? [source] : []), ...nested];
  }

  async beforePass(): Promise<void> {
    if (this.passes++ > 0) return;
    for (const location of this.locations) {
      const file = editsFile(location.id);
      const { written = [], noted = note(location.file) } = file.read() ?? {};
      file.write({ written, noted });
    }
  }

  /** Call it however the pass has ended. */
  async afterPass(): Promise<void> {
    for (const location of this.locations) {
      const file = editsFile(location.id);
      const { written = [], noted } = file.read() ?? {};
      if (!noted) continue;
      // Most passes leave the file alone, and need no parser.
      if (isReplaced(noted, location.file)) {
        const { recordMachineEdit } = await import("../../project/approval/machine-edits.ts");
        recordMachineEdit(locate(location), noted, { watching: this.passes > 1 });
      } else if (this.passes === 1) file.write({ written });
    }
    this.passes--;
  }
}

/** The machine may have given the file another of the names that vessel looks for. */
function locate(location: ProjectLocation): ProjectLocation {
  try {
    const found = /\/vessel\.ya?ml$/i.test(location.file) ? findProject(undefined, location.folder) : undefined;
    return found?.id === location.id ? found : location;
  } catch {
    return location;
  }
}
