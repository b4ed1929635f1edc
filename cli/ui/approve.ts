import { homedir } from "node:os";
import { VesselError } from "../core/errors.ts";
import { pathWithin, realPathOf } from "../core/system/tree.ts";
import { listing } from "../core/text/format.ts";
import type { Scope } from "../project/approval/requests.ts";
import { recordApproval, unapproved } from "../project/approval/trust.ts";
import type { Project } from "../project/config.ts";
import { report } from "./output.ts";
import { canPrompt, confirm } from "./prompts.ts";

/**
 * Shows what vessel.yml would do on the user's own computer or server that they have not seen yet, and goes on only
 * with approval. What scripts have always been able to do unasked, they still can, with a warning.
 */
export async function approveProject(
  project: Project,
  { trust = false, yes = false, scope }: { trust?: boolean; yes?: boolean; scope?: Scope },
): Promise<void> {
  const requests = unapproved(project, scope);
  if (requests.length === 0) return;
  const lines = requests.map(({ text, fromMachine }) => `${text}${fromMachine ? "  (the machine wrote this)" : ""}`);
  const asked = listing(`${project.file} asks to:`, lines);
  if (!trust && (yes || !canPrompt()) && !requests.some(({ required }) => required))
    return report("warning", `${asked}\nGoing on without approval. Add --trust once to approve this.`);
  if (!trust && !canPrompt()) throw new VesselError(asked, "Nothing was done. To approve this, add --trust.");
  report("info", asked);
  if (!trust && !(await confirm("Allow this?", "--trust"))) {
    throw new VesselError(
      "It was not approved, so nothing was done.",
      "Take those lines out of vessel.yml, or approve them.",
    );
  }
  recordApproval(project, requests);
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
