import { readFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { codeOf, VesselError } from "../core/errors.ts";
import { replaceFile } from "../core/system/replace-file.ts";
import { idFor, privateFolder, vesselHome } from "./paths.ts";

/** What belongs to a folder. Only a folder that differs from the rule has a record of it. */
export interface ProjectLink {
  /** The id of its environment and snapshots: as a rule, a hash of its real path. */
  id: string;
  /** The name of its config file, if `init -c` chose one. */
  config?: string;
}

const VERSION = 1;

function pathOf(folder: string): string {
  return join(vesselHome(), "projects", `${idFor(folder)}.json`);
}

/** Every command reads this first, so it is checked without loading a validator. */
export function linkOf(folder: string): ProjectLink {
  let stored: { version?: unknown; id?: unknown; config?: unknown } | undefined;
  try {
    stored = JSON.parse(readFileSync(pathOf(folder), "utf8"));
  } catch (error) {
    // Whatever needs a VESSEL_HOME that cannot be entered says so itself.
    if (codeOf(error)) return { id: idFor(folder) };
  }
  const { version, id, config } = stored ?? {};
  const isName = config === undefined || (typeof config === "string" && config === basename(config));
  if (version === VERSION && typeof id === "string" && /^[0-9a-f]{12}$/.test(id) && isName) return { id, config };
  const isNewer = typeof version === "number" && version > VERSION;
  throw new VesselError(
    `${pathOf(folder)} ${isNewer ? "was written by a newer vessel" : "is damaged"}.`,
    isNewer
      ? "Upgrade vessel."
      : `Move it away, and run \`vessel init --adopt\` or \`vessel init -c FILE\` in ${folder} again.`,
  );
}

export function saveLink(folder: string, change: Partial<ProjectLink>): void {
  const [before, path] = [linkOf(folder), pathOf(folder)];
  const link = { ...before, ...change };
  if (link.id === before.id && link.config === before.config) return;
  privateFolder(dirname(path));
  replaceFile(path, `${JSON.stringify({ version: VERSION, folder, ...link }, null, "\t")}\n`, 0o600);
}
