import { VesselError } from "../../core/errors.ts";
import { planPush } from "../../files/snapshots/exchange.ts";
import { report } from "../../ui/output.ts";
import { confirm } from "../../ui/prompts.ts";
import { repositoryHere, type SnapshotFlags } from "./context.ts";
import { showOutcomes } from "./outcomes.ts";

export async function run(
  flags: SnapshotFlags & { branch?: string[] },
  [address = "", ...branches]: string[],
): Promise<void> {
  const plan = await planPush(repositoryHere(flags), address, [...branches, ...(flags.branch ?? [])]);
  if (plan.envFiles.length > 0) {
    report(
      "warning",
      `These snapshots hold ${plan.envFiles.join(", ")}, which anyone who can read that repository will get.`,
    );
    if (!flags.yes && !(await confirm("Push them?", "--yes"))) throw new VesselError("Nothing was pushed.");
  }
  await plan.send();
  showOutcomes(plan.outcomes, flags.json);
}
