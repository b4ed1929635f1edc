import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { VesselError } from "../../core/errors.ts";
import { packagePath } from "../../core/package.ts";
import { finishInTime, HungError, spawnPiped } from "../../core/system/processes.ts";
import { findProgram, isExecutable } from "../../core/system/programs.ts";
import { vesselHome } from "../../store/paths.ts";

export const OFFICIAL_VERSION = "0.18.1";

export interface MutagenBinary {
  path: string;
  source: "VESSEL_MUTAGEN" | "PATH" | "the official release" | "a third party's npm build";
}

export function installedPath(): string {
  return join(vesselHome(), "tools", `mutagen-${OFFICIAL_VERSION}`, "mutagen");
}

/** The version of the program at `path`, if it is a Mutagen that is new enough. */
export async function usableVersion(path: string): Promise<string | undefined> {
  if (!isExecutable(path)) return undefined;
  const result = await finishInTime(spawnPiped(path, ["version"])).catch((error: unknown) =>
    error instanceof HungError ? Promise.reject(error) : undefined,
  );
  const [version, major, minor] = /^(\d+)\.(\d+)\S*/.exec(result?.stdout.toString() ?? "") ?? [];
  return Number(major) > 0 || Number(minor) >= 18 ? version : undefined;
}

function npmBuild(): string | undefined {
  const name = join("@nuanced-dev", `mutagen-${process.platform}-${process.arch}`, "bin", "mutagen");
  const folders = createRequire(packagePath("package.json")).resolve.paths("mutagen") ?? [];
  // scripts/prepare.mjs says when it is in dist/.
  return [packagePath("dist", "optional"), ...folders].map((folder) => join(folder, name)).find(isExecutable);
}

export async function findMutagen(): Promise<MutagenBinary | undefined> {
  const named = process.env.VESSEL_MUTAGEN;
  if (named) {
    if (await usableVersion(named)) return { path: named, source: "VESSEL_MUTAGEN" };
    throw new VesselError(
      `VESSEL_MUTAGEN names ${named}, which is not Mutagen 0.18 or later.`,
      "Correct it, or unset it.",
    );
  }
  const onPath = findProgram("mutagen");
  // One on PATH that hangs is passed over like one that is too old, since there are others to try.
  if (onPath && (await usableVersion(onPath).catch(() => undefined))) return { path: onPath, source: "PATH" };
  if (existsSync(installedPath())) return { path: installedPath(), source: "the official release" };
  const fromNpm = npmBuild();
  return fromNpm ? { path: fromNpm, source: "a third party's npm build" } : undefined;
}
