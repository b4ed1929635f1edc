import { accessSync, constants, statSync } from "node:fs";
import { delimiter, isAbsolute, join } from "node:path";

export function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** Looks on PATH, then in `alsoIn`. Relative PATH entries are passed over, so a project cannot supply the program. */
export function findProgram(name: string, alsoIn: readonly string[] = []): string | undefined {
  return [...(process.env.PATH ?? "").split(delimiter), ...alsoIn]
    .filter((folder) => isAbsolute(folder))
    .map((folder) => join(folder, name))
    .find(isExecutable);
}
