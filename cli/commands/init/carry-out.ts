import { createEnvironment } from "../../machines/environments/create.ts";
import { machineSpecFor } from "../../machines/environments/spec.ts";
import { loadProvider } from "../../machines/providers/index.ts";
import { containersAsRoot } from "../../project/approval/requests.ts";
import { recordApproval } from "../../project/approval/trust.ts";
import { ownHostFile } from "../../project/own-host.ts";
import { writeNewProject } from "../../project/write.ts";
import { traitsOf } from "../../store/providers.ts";
import { approveProject } from "../../ui/approve.ts";
import { interruptible } from "../../ui/interrupts.ts";
import { report } from "../../ui/output.ts";
import { confirm, confirmerFor } from "../../ui/prompts.ts";
import type { InitFlags } from "./flags.ts";
import { showNotes } from "./notes.ts";
import type { Plan } from "./plan.ts";
import { showEstimate } from "./summary.ts";

/** Whether making the machine would act on something in the file that the user has not typed. */
function usesTheLaptop({ project: { config }, provider, ownHost }: Plan): boolean {
  return config.secrets.length > 0 || config.build !== undefined || (!traitsOf({ provider }).managed && !ownHost);
}

/** Shows the plan, asks, makes the machine and writes the file. Gives false if the user says no. */
export async function carryOut(plan: Plan, flags: InitFlags): Promise<boolean> {
  const { project, provider, newFile, selfMade, ownHost } = plan;
  const { name } = project.config;
  showNotes(plan.notes);
  const asChosen = { ...project, config: { ...project.config, provider } };
  // What `init` found in a cloned project is no more the user's own word than a cloned vessel.yml.
  if (containersAsRoot(asChosen).length > 0 || (!selfMade && (flags.trust || usesTheLaptop(plan))))
    await approveProject(asChosen, flags);
  const spec = machineSpecFor(project.config, { dedicatedIpv4: flags.ipv4 });
  if (flags.ipv4 && provider !== "fly") report("warning", `-4 is for Fly, so the ${provider} provider passes over it.`);
  const estimate = await (await loadProvider(provider)).estimate(name, spec, { report });
  showEstimate(plan, estimate, spec);
  const isBlocked = plan.notes.some(({ level }) => level === "blocker");
  if (!flags.yes && !(await confirm(isBlocked ? "Go on all the same?" : "Go on?", "--yes", !isBlocked))) return false;

  await interruptible(async (signal) => {
    const identity = { id: project.id, name, kind: "project", provider, folder: project.folder } as const;
    await createEnvironment(identity, spec, { report, signal, confirm: confirmerFor(flags) });
    // Only now, so that after a failure the same command can be run again with other flags.
    if (newFile) writeNewProject(project.file, newFile);
    else if (ownHost) ownHostFile(project.id).write(ownHost);
    if (selfMade) recordApproval(project);
  });
  return true;
}
