// Which package manager a project uses, and in which version.
import { isDeepStrictEqual } from "node:util";
import { mappingOf } from "../../compose/service.ts";
import type { Folder } from "../read/folder.ts";
import { at, captured, textAt } from "../read/shapes.ts";
import { numbersIn, pinnedVersion, versionFor } from "../read/versions.ts";
import type { Need } from "../stack.ts";

export interface Manager extends Need {
  install: string;
  /** What starts a script of the package. */
  run: string;
  /** What starts a program that it depends on. */
  exec: string;
}

const LOCK_FILES = {
  pnpm: ["pnpm-lock.yaml", "pnpm-workspace.yaml"],
  bun: ["bun.lock", "bun.lockb"],
  yarn: ["yarn.lock", ".yarnrc.yml"],
  npm: ["package-lock.json", "npm-shrinkwrap.json"],
};
type Name = keyof typeof LOCK_FILES;
const NAMES = Object.keys(LOCK_FILES) as Name[];

/** A newer pnpm rewrites the lock file, and from 10 on it runs no package's build script that is not listed. */
function usualPnpm(folder: Folder): string {
  const lock = Number(captured(folder.peek("pnpm-lock.yaml").slice(0, 200), /lockfileVersion: ['"]?(\d+)/));
  const settings = folder.peek("pnpm-workspace.yaml");
  if (lock < 9) return lock < 6 ? "7" : "8";
  if (/^allowBuilds:/m.test(settings)) return "11";
  return /^(?!packages:|catalogs?:)\w+:/m.test(settings) || /BuiltDependencies"/.test(folder.peek("package.json"))
    ? "10"
    : "9";
}

function usualYarn(folder: Folder): string {
  const lock = Number(captured(folder.peek("yarn.lock").slice(0, 1000), /__metadata:\s+version: (\d+)/));
  if (lock) return lock < 7 ? "3" : "4";
  return folder.has(".yarnrc.yml") && !folder.has("yarn.lock") ? "4" : "1";
}

/** `npm ci` leaves the lock file alone, but refuses one that is behind package.json. */
function isLockCurrent(folder: Folder, manifest: unknown): boolean {
  try {
    const locked = at(JSON.parse(folder.peek(folder.first(...LOCK_FILES.npm))), "packages", "");
    const agrees = (key: string): boolean =>
      isDeepStrictEqual({ ...mappingOf(at(locked, key)) }, { ...mappingOf(at(manifest, key)) });
    return locked === undefined || ["dependencies", "devDependencies"].every(agrees);
  } catch {
    return false;
  }
}

export function managerOf(folder: Folder, manifest: unknown): Manager {
  const [named, namedVersion] = textAt(manifest, "packageManager")?.split("@") ?? [];
  const forDevelopment = at(manifest, "devEngines", "packageManager");
  const tool =
    NAMES.find((name) => name === (named ?? textAt(forDevelopment, "name"))) ??
    NAMES.find((name) => folder.has(...LOCK_FILES[name])) ??
    NAMES.find((name) => name !== "npm" && at(manifest, "engines", name)) ??
    (folder.has("bunfig.toml", ".bun-version") ? "bun" : "npm");
  const run = tool === "npm" || tool === "bun" ? `${tool} run` : tool;
  const exec = { npm: "npx", pnpm: "pnpm exec", bun: "bunx", yarn: "yarn" }[tool];
  if (tool === "npm") return { tool, run, exec, install: isLockCurrent(folder, manifest) ? "npm ci" : "npm install" };

  const usual = { pnpm: usualPnpm, yarn: usualYarn, bun: () => "1" }[tool](folder);
  const range = textAt(manifest, "engines", tool) ?? textAt(forDevelopment, "version");
  const stated =
    numbersIn(namedVersion) ?? pinnedVersion(folder, tool, `.${tool}-version`) ?? versionFor(range, [usual]);
  // A computer that has `yarn` most often has the first, which cannot read a later one's lock file.
  const version = stated ?? (tool === "yarn" && usual !== "1" ? usual : undefined);
  // Yarn 1 hands over to the copy that a project holds, which for Yarn 2 is the only one to be had.
  if (tool === "yarn" && (!stated || stated.startsWith("2")) && /^yarnPath:/m.test(folder.peek(".yarnrc.yml"))) {
    return { tool, run, exec, usual: "1", install: "yarn install" };
  }
  return { tool, run, exec, version, usual, install: `${tool} install` };
}
