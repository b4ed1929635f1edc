import { readdirSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { VesselError } from "../core/errors.ts";
import { linkOf, saveLink } from "../store/project-links.ts";
import type { Project } from "./config.ts";

/** Where a project is. Finding it reads no YAML, which keeps the parser off the path of `vessel -- …`. */
export type ProjectLocation = Omit<Project, "config">;

const CONFIG_NAME = /^vessel\.ya?ml$/i;

export function locationOf(file: string): ProjectLocation {
  const folder = realpathSync.native(dirname(file));
  return { id: linkOf(folder).id, folder, file: join(folder, basename(file)) };
}

/** The config file in exactly this folder. */
function configFileIn(folder: string): string | undefined {
  let all: string[];
  try {
    all = readdirSync(folder);
  } catch {
    return undefined;
  }
  const chosen = linkOf(folder).config;
  if (chosen !== undefined && all.includes(chosen)) return join(folder, chosen);
  const names = all.filter((name) => CONFIG_NAME.test(name));
  if (names.length > 1) {
    throw new VesselError(`${folder} holds both ${names.join(" and ")}.`, "Keep one, or choose with -c FILE.");
  }
  return names[0] && join(folder, names[0]);
}

/** The project that `configFile` names, or else the nearest one at or above `from`. */
export function findProject(configFile?: string, from: string = process.cwd()): ProjectLocation | undefined {
  if (configFile !== undefined) {
    const file = resolve(from, configFile);
    if (statSync(file, { throwIfNoEntry: false })?.isFile()) return locationOf(file);
    throw new VesselError(`There is no config file at ${file}.`, "Check the path given to -c.");
  }
  for (let folder = resolve(from); ; folder = dirname(folder)) {
    const file = configFileIn(folder);
    if (file) return locationOf(file);
    if (folder === dirname(folder)) return undefined;
  }
}

export function requireProject(configFile?: string): ProjectLocation {
  const location = findProject(configFile);
  if (location) return location;
  throw new VesselError("There is no vessel.yml in this folder or above it.", "Run `vessel init` in your project.");
}

/** From now on, commands in the project's folder use this file without -c. */
export function rememberConfigFile({ folder, file }: ProjectLocation): void {
  saveLink(folder, { config: CONFIG_NAME.test(basename(file)) ? undefined : basename(file) });
}
