import { basename, resolve } from "node:path";
import { UsageError, VesselError } from "../../core/errors.ts";
import { forgetSettingsIfMissing } from "../../machines/environments/settings.ts";
import { findProject, locationOf, rememberConfigFile } from "../../project/find.ts";
import { loadProject } from "../../project/load.ts";
import { type Environment, readEnvironment } from "../../store/environments.ts";
import { recordMarks } from "../../store/folder-marks.ts";
import { approveProject } from "../../ui/approve.ts";
import { print, report } from "../../ui/output.ts";
import { canPrompt } from "../../ui/prompts.ts";
import { defineCommand } from "../parser/define.ts";
import { adopt, offerToAdopt } from "./adopt.ts";
import { carryOut } from "./carry-out.ts";
import { dryRun } from "./dry-run.ts";
import { noteUnusedFlags, planExistingProject } from "./existing-project.ts";
import { type Choices, choicesIn, INIT_FLAGS, type InitFlags } from "./flags.ts";
import { planNewProject } from "./new-project.ts";
import { warnOfMovedProject } from "./summary.ts";

/** A folder has one environment. One that is ready keeps its provider; a half-made one can be replaced. */
function holdTo(environment: Environment, choices: Choices): Choices {
  const { name, provider } = environment;
  if (environment.phase === "ready" && choices.provider && choices.provider !== provider) {
    throw new VesselError(
      `This folder already has the environment ${name}, on the ${provider} provider.`,
      `To move it to ${choices.provider}, run \`vessel destroy ${environment.id}\` first.`,
    );
  }
  return { ...choices, provider: choices.provider ?? provider };
}

async function run(flags: InitFlags): Promise<number> {
  const typed = choicesIn(flags);
  if (flags.adopt) {
    if (flags.dryRun) throw new UsageError("--adopt has no dry run.", "`vessel list` shows what there is to adopt.");
    await adopt(flags);
    return 0;
  }
  if (!flags.dryRun) await offerToAdopt(findProject(flags.config) ?? locationOf(resolve("vessel.yml")), flags);
  const found = findProject(flags.config);
  const project = found && loadProject(found);
  const location = found ?? locationOf(resolve("vessel.yml"));
  if (flags.dryRun) {
    await dryRun(location, project, typed, flags);
    return 0;
  }
  const environment = readEnvironment(location.id);
  const choices = environment ? holdTo(environment, typed) : typed;

  const intact = environment?.phase === "ready" && !(await forgetSettingsIfMissing(environment));
  const next = "Next: vessel start";
  if (project && intact && !flags.ipv4 && !flags.host) {
    if (flags.trust) await approveProject(project, { trust: true });
    noteUnusedFlags(choices, project);
    rememberConfigFile(location);
    print(`${environment.name} is already set up in ${project.folder}. ${next}`);
    return 0;
  }
  const asking = !flags.yes;
  if (asking && !canPrompt()) {
    throw new UsageError("There is no terminal to ask on.", "Pass --yes to take the defaults. Flags change them.");
  }
  const unattended = !flags.trust && !canPrompt();
  const options = { asking, convert: flags.convert !== false, devcontainer: flags.devcontainer, unattended };
  const plan = project
    ? await planExistingProject(project, choices, asking)
    : await planNewProject(location, { ...choices, name: choices.name ?? environment?.name }, options);
  warnOfMovedProject(plan);
  if (!(await carryOut(plan, flags))) {
    report("info", "Nothing was made.");
    return 1;
  }
  rememberConfigFile(location);
  recordMarks(location.id, location.folder);
  const wrote = plan.newFile ? ` Its settings are in ${basename(location.file)}.` : "";
  print(`${plan.project.config.name} is ready.${wrote} ${next}`);
  return 0;
}

export const command = defineCommand({
  summary: "Create this project's machine and its vessel.yml",
  details:
    "Asks a few questions, shows what it will create and what that costs, and waits until a login works. " +
    "An existing vessel.yml is used as it is. Without one, a mutagen.yml or a devcontainer.json is converted.",
  flags: INIT_FLAGS,
  examples: [
    "vessel init",
    "vessel init --dry-run",
    "vessel init --adopt",
    "vessel init --yes --provider local",
    "vessel init --yes --image php --forward 8000:80",
    "vessel init --provider ssh --host me@build-box",
  ],
  run,
});
