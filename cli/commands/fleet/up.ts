import { InterruptedError, VesselError } from "../../core/errors.ts";
import { listing } from "../../core/text/format.ts";
import { listLaggards, withFence } from "../../fleet/fence.ts";
import { bringUp, planUp, type UpPlan } from "../../fleet/up.ts";
import { interruptible } from "../../ui/interrupts.ts";
import { print, printJson, report } from "../../ui/output.ts";
import { confirm } from "../../ui/prompts.ts";
import { defineCommand, type FlagsOf } from "../parser/define.ts";
import { YES_FLAG } from "../shared/common-flags.ts";
import { CHOOSING, COMMON, fenceOptions, openFleet } from "./context.ts";

const FLAGS = [
  ...CHOOSING,
  { flags: "--timeout <duration>", help: "how long the first sync and `setup` may take (default: 60m)" },
  YES_FLAG,
  ...COMMON,
] as const;
type Flags = FlagsOf<typeof FLAGS>;

const FIRST_SETUP_TIMEOUT = "60m";

function describe({ create, remove }: UpPlan): string {
  const costs = create.flatMap(({ estimate }) => estimate.cost ?? []);
  const total = (key: keyof (typeof costs)[number], digits = 2): string =>
    `$${costs.reduce((sum, cost) => sum + cost[key], 0).toFixed(digits)}`;
  return [
    ...create.map(({ member, estimate }) => listing(`Creating ${member.name}:`, estimate.resources)),
    ...remove.map(({ name }) => `Removing ${name}, which vessel.yml no longer lists.`),
    costs.length > 0
      ? `Together the new members cost about ${total("runningPerHour", 3)} an hour running (${total("runningPerMonth")} a month), and ${total("asleepPerMonth")} a month asleep.`
      : "This adds no cost.",
  ].join("\n");
}

async function run(flags: Flags): Promise<void> {
  const { project, members } = await openFleet(flags);
  const plan = await planUp(project, members, { report });
  if (plan.create.length + plan.remove.length > 0) report("info", describe(plan));
  const weighty = plan.remove.length > 0 || plan.create.some(({ estimate }) => estimate.cost);
  if (weighty && !flags.yes && !(await confirm("Go on?", "--yes", true))) throw new VesselError("Nothing was made.");
  await interruptible(async (signal) => {
    const options = fenceOptions({ allowPartial: true }, "--timeout", flags.timeout ?? FIRST_SETUP_TIMEOUT, signal);
    const failed = await bringUp(project, members, plan, { report, signal });
    const made = members.filter(({ name }) => !failed.some(({ member }) => member === name));
    const fence =
      made.length > 0 && !signal.aborted
        ? await withFence(project, made, options, async (result) => result)
        : undefined;
    const up = fence?.seats.map(({ member }) => member.name) ?? [];
    const down = [...failed, ...(fence?.laggards ?? [])];
    if (flags.json) printJson({ up, failed: down });
    else if (up.length > 0) print(`Up: ${up.join(", ")}`);
    const told = listLaggards("These members are not up:", down);
    if (signal.aborted)
      throw new InterruptedError(down.length > 0 ? told : undefined, "`vessel fleet down` removes any that were made.");
    if (down.length > 0)
      throw new VesselError(told, "Run `vessel fleet up` again, or `vessel fleet down` to remove the rest.");
  });
}

export const command = defineCommand({
  summary: "Create the members, sync them and run `setup`",
  flags: FLAGS,
  examples: ["vessel fleet up"],
  run,
});
