import { homedir } from "node:os";
import { VesselError } from "../core/errors.ts";
import { listing } from "../core/format.ts";
import { pathWithin, realPathOf } from "../core/tree.ts";
import type { Project } from "../project/config.ts";
import { recordApproval, type Scope, unapproved } from "../project/trust.ts";
import { report } from "./output.ts";
import { canPrompt, confirm } from "./prompts.ts";

/** Shows what vessel.yml would do on the laptop that the user has not seen yet, and goes on only with approval. */
export async function approveProject(
  project: Project,
  { trust = false, scope }: { trust?: boolean; scope?: Scope },
): Promise<void> {
  const requests = unapproved(project, scope);
  if (requests.length === 0) return;
  const asked = listing(`${project.file} asks to:`, requests);
  if (!trust && !canPrompt()) throw new VesselError(asked, "Nothing was done. To approve this, add --trust.");
  report("info", asked);
  if (!trust && !(await confirm("Allow this?", "--trust"))) {
    throw new VesselError(
      "It was not approved, so nothing was done.",
      "Take those lines out of vessel.yml, or approve them.",
    );
  }
  recordApproval(project, scope);
}

/** Syncing the home folder, or one above it, is nearly always a slip. */
export async function confirmWideSync({ config }: Project, { yes = false }: { yes?: boolean }): Promise<void> {
  const wide = config.syncs.find(({ local }) => pathWithin(realPathOf(local), realPathOf(homedir())) !== undefined);
  if (!wide || yes) return;
  const question = `This would sync all of ${wide.local}, with your home folder and any keys in it. Go on?`;
  if (!(await confirm(question, "--yes to `vessel start`"))) {
    throw new VesselError("Nothing was synced.", "Move vessel.yml into the project's own folder.");
  }
}
