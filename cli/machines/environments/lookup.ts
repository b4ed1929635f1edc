import { resolve } from "node:path";
import { VesselError } from "../../core/errors.ts";
import { pathWithin, realPathOf } from "../../core/system/tree.ts";
import { listing } from "../../core/text/format.ts";
import { tryTarget } from "../../ssh/target.ts";
import { type Environment, listEnvironments, readEnvironment } from "../../store/environments.ts";

export const REMEDY_FOR_MISSING = "Run `vessel init`, which makes it again or says what to do first.";

export function requireEnvironment(id: string): Environment {
  const environment = readEnvironment(id);
  if (environment) return environment;
  throw new VesselError("This project has no environment on this computer yet.", "Run `vessel init`.");
}

export function requireReady(id: string): Environment {
  const environment = requireEnvironment(id);
  if (environment.phase === "ready") return environment;
  throw new VesselError(
    `The environment of ${environment.name} is only half ${environment.phase === "creating" ? "made" : "removed"}.`,
    environment.phase === "creating"
      ? "Run `vessel init` to finish it, or `vessel destroy` to remove it."
      : "Run `vessel destroy` to finish removing it.",
  );
}

export function mirrorHolding(path: string = process.cwd()): Environment | undefined {
  return listEnvironments(() => {}).find(
    ({ kind, folder }) => kind === "mirror" && pathWithin(folder, path) !== undefined,
  );
}

/** By id, name, `host:/path` or folder. */
export function findEnvironment(target: string): Environment {
  const byId = /^[0-9a-f]{12}$/.test(target) ? readEnvironment(target) : undefined;
  if (byId) return byId;
  const all = listEnvironments(() => {});
  const named = all.filter(({ name }) => name === target || name === tryTarget(target)?.name);
  const folder = realPathOf(resolve(target));
  const matches = named.length > 0 ? named : all.filter((each) => each.kind !== "member" && each.folder === folder);
  const [match] = matches;
  if (match && matches.length === 1) return match;
  if (!match) throw new VesselError(`There is no environment "${target}".`, "`vessel list` shows them all.");
  throw new VesselError(
    listing(
      `Several environments are called ${target}:`,
      matches.map(({ id, folder }) => `${id}  ${folder}`),
    ),
    "Give the id or the folder.",
  );
}

export function membersOf({ folder }: Pick<Environment, "folder">): Environment[] {
  return listEnvironments(() => {}).filter((each) => each.kind === "member" && each.folder === folder);
}
