import { VesselError } from "../../core/errors.ts";
import { planPush } from "../../files/snapshots/exchange.ts";
import { report } from "../../ui/output.ts";
import { confirm } from "../../ui/prompts.ts";
import { defineCommand, type FlagsOf } from "../parser/define.ts";
import { CONFIG_FLAG, JSON_FLAG } from "../shared/common-flags.ts";
import { BRANCH_FLAG, repositoryHere } from "./context.ts";
import { showOutcomes } from "./outcomes.ts";

const FLAGS = [
  BRANCH_FLAG,
  { flags: "-y, --yes", help: "push even if they hold .env files" },
  CONFIG_FLAG,
  JSON_FLAG,
] as const;
type Flags = FlagsOf<typeof FLAGS>;

async function run(flags: Flags, [address = "", ...branches]: string[]): Promise<void> {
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

export const command = defineCommand({
  args: "<url-or-path> [branches...]",
  summary: "Send saved snapshots to a git repository",
  flags: FLAGS,
  examples: ["vessel snapshot push ../shop-snapshots.git"],
  run,
});
