import { VesselError } from "../../core/errors.ts";
import { listing } from "../../core/text/format.ts";
import { removeStaging } from "../../fleet/staging.ts";
import { membersOf, mirrorHolding } from "../../machines/environments/lookup.ts";
import { resourcesOf } from "../../machines/environments/remove.ts";
import { requireProject } from "../../project/find.ts";
import { refuseIfMoved } from "../../project/moved.ts";
import { destroyEnvironment, flushForTheLastTime } from "../../session/client/destroy.ts";
import { type Environment, readEnvironment } from "../../store/environments.ts";
import { environmentFolder } from "../../store/paths.ts";
import { traitsOf } from "../../store/providers.ts";
import { print, report } from "../../ui/output.ts";
import { confirm } from "../../ui/prompts.ts";
import { defineCommand, type FlagsOf } from "../parser/define.ts";
import { CONFIG_FLAG, YES_FLAG } from "../shared/common-flags.ts";
import { chooseOne, forEach, TARGET_HELP } from "../shared/targets.ts";

const FLAGS = [
  {
    flags: "-f, --files-only",
    help: "remove only vessel's keys and records, and leave the machine (a local one's home is kept)",
  },
  YES_FLAG,
  { flags: "-q, --quiet", help: "the same as --yes" },
  CONFIG_FLAG,
] as const;
type Flags = FlagsOf<typeof FLAGS>;

/** A project takes its fleet with it, and may have one without an environment of its own. */
function chooseDoomed(flags: Flags, target: string | undefined): Environment[] {
  if (target === undefined && !mirrorHolding()) {
    const location = requireProject(flags.config);
    refuseIfMoved(location);
    if (!readEnvironment(location.id)) return membersOf(location);
  }
  const environment = chooseOne(flags, target);
  return environment.kind === "project" ? [environment, ...membersOf(environment)] : [environment];
}

async function describe(environments: Environment[], filesOnly: boolean): Promise<string> {
  const removed: string[] = [];
  const left: string[] = [];
  for (const environment of environments) {
    (filesOnly ? left : removed).push(...(await resourcesOf(environment)));
    removed.push(`Vessel's keys and records of ${environment.name}, in ${environmentFolder(environment.id)}`);
  }
  const bill = environments.some((each) => traitsOf(each).billed) ? ", may still be billed," : ",";
  return [
    listing("This removes:", removed),
    ...(left.length > 0 ? [listing(`These stay${bill} and can no longer be reached by vessel:`, left)] : []),
    ...(filesOnly || environments.every((each) => !traitsOf(each).managed)
      ? []
      : ["Files that are only on the machine, such as ignored ones and `data`, go with it."]),
    `The files in ${environments[0]?.folder} and their snapshots stay as they are.`,
  ].join("\n");
}

/** The user agreed to lose the machine, not work that has yet to come back from it. */
async function confirmUnsynced(environments: Environment[]): Promise<void> {
  const reasons = (await Promise.all(environments.map((each) => flushForTheLastTime(each, report)))).flat();
  if (reasons.length === 0) return;
  report("warning", listing("The last sync did not bring everything across:", reasons));
  if (await confirm("Changes that only the machine has would be lost. Destroy it all the same?", "--yes")) return;
  throw new VesselError(
    "Nothing was removed, and the session has ended.",
    "Run `vessel sync flush`, then destroy again.",
  );
}

export async function destroyAll(environments: Environment[], flags: Flags): Promise<number> {
  const { filesOnly = false } = flags;
  report("info", await describe(environments, filesOnly));
  const question = environments.length > 1 ? "Destroy them all?" : "Destroy it?";
  if (!flags.yes && !flags.quiet) {
    if (!(await confirm(question, "--yes"))) throw new VesselError("Nothing was removed.");
    await confirmUnsynced(environments);
  }
  const exitCode = await forEach(environments, async (environment) => {
    await destroyEnvironment(environment, report, { keepMachine: filesOnly });
    print(`Destroyed ${environment.name}.`);
  });
  for (const environment of environments) if (membersOf(environment).length === 0) removeStaging(environment.folder);
  return exitCode;
}

async function run(flags: Flags, [target]: string[]): Promise<number> {
  const environments = chooseDoomed(flags, target);
  if (environments.length > 0) return destroyAll(environments, flags);
  print("This project has no environment on this computer, so there is nothing to remove.");
  return 0;
}

export const command = defineCommand({
  args: "[target]",
  summary: "Remove the machine and all that is billed for it",
  details: `It lists what goes and asks first. The project's files and snapshots stay. ${TARGET_HELP}`,
  flags: FLAGS,
  examples: ["vessel destroy", "vessel destroy shop --yes"],
  run,
});
