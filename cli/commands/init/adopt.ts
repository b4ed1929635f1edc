import { existsSync, realpathSync } from "node:fs";
import { UsageError, VesselError } from "../../core/errors.ts";
import { listing } from "../../core/text/format.ts";
import { findEnvironment } from "../../machines/environments/lookup.ts";
import { findProject, type ProjectLocation, rememberConfigFile } from "../../project/find.ts";
import { loadProject } from "../../project/load.ts";
import { isMovedTo, leftBehindBy, withoutFolder } from "../../project/moved.ts";
import { adoptEnvironment } from "../../session/client/adopt.ts";
import { type Environment, readEnvironment } from "../../store/environments.ts";
import { linkOf } from "../../store/project-links.ts";
import { print, report } from "../../ui/output.ts";
import { canPrompt, confirm } from "../../ui/prompts.ts";
import type { InitFlags } from "./flags.ts";

function chooseOrphan(folder: string, location: ProjectLocation | undefined): Environment {
  const orphans = withoutFolder(folder);
  const name = location && loadProject(location).config.name;
  const [namesake, another] = orphans.filter((each) => each.name === name);
  if (namesake && !another) return namesake;
  if (orphans.length === 0)
    throw new VesselError(
      "No environment has lost its folder, so there is none to adopt.",
      "`vessel init` makes a new one.",
    );
  const lines = orphans.map(({ id, name, folder: former }) => `${id}  ${name}, from ${former}`);
  throw new UsageError(
    listing("These environments have lost their folder:", lines),
    "Name one: vessel init --adopt ID",
  );
}

function requireAdoptable(environment: Environment, folder: string): void {
  if (environment.kind !== "project")
    throw new UsageError(
      `${environment.name} is a ${environment.kind}, not a project.`,
      "`vessel list` shows the ids.",
    );
  if (
    existsSync(environment.folder) &&
    findProject(undefined, environment.folder)?.id === environment.id &&
    !isMovedTo(folder, environment)
  ) {
    throw new VesselError(
      `${environment.name} still has its folder, ${environment.folder}, so this one is a copy.`,
      "Run `vessel init` to give the copy a machine of its own, or move the other folder away first.",
    );
  }
}

async function handOver(environment: Environment, folder: string): Promise<void> {
  const withHistory = await adoptEnvironment(environment, folder, report);
  report("info", `${environment.name} has moved here from ${environment.folder}, with its machine and snapshots.`);
  if (withHistory) return;
  report(
    "warning",
    "Vessel cannot tell that this is the very same folder, so the next start merges it with the machine's and deletes nothing.",
  );
}

/** `vessel init --adopt [ID]`. */
export async function adopt({ adopt: named, config }: InitFlags): Promise<void> {
  const location = findProject(config);
  const folder = location?.folder ?? realpathSync.native(process.cwd());
  const own = readEnvironment(linkOf(folder).id);
  const environment =
    typeof named === "string"
      ? findEnvironment(named)
      : (own ?? leftBehindBy(folder) ?? chooseOrphan(folder, location));
  if (own && own.id !== environment.id) {
    throw new VesselError(
      `This folder already has the environment ${own.name} (${own.id}).`,
      `Run \`vessel destroy ${own.id}\` first if you want the other one.`,
    );
  }
  if (environment.folder !== folder) {
    if (!own) requireAdoptable(environment, folder);
    await handOver(environment, folder);
  }
  if (location && config !== undefined) rememberConfigFile(location);
  print(`${environment.name} belongs to ${folder}. Next: vessel start`);
}

/** A plain `init` in a moved project takes its old machine back, unless the user wants another. */
export async function offerToAdopt({ id, folder }: ProjectLocation, { yes, provider }: InitFlags): Promise<void> {
  const left = readEnvironment(id) ? undefined : leftBehindBy(folder);
  if (!left || (provider && provider !== left.provider)) return;
  report("info", `This project was moved from ${left.folder}. \`vessel init --adopt\` gives it back its environment.`);
  if (yes || (canPrompt() && (await confirm("Do that now, in place of making a second machine?", "--yes", true))))
    await handOver(left, folder);
}
