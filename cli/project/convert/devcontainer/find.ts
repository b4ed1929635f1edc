import { statSync } from "node:fs";
import { entriesMatching } from "../conversion.ts";

/** Every devcontainer.json of the project, in the order of precedence that the spec gives them. */
export function findDevContainers(folder: string): string[] {
  const folders = entriesMatching(folder, /^\.devcontainer$/i);
  const filesIn = (parent: string): string[] => entriesMatching(parent, /^devcontainer\.json$/i);
  return [
    ...folders.flatMap(filesIn),
    ...entriesMatching(folder, /^\.?devcontainer\.json$/i),
    ...folders.flatMap((parent) => entriesMatching(parent, /./)).flatMap(filesIn),
  ].filter((file) => !statSync(file, { throwIfNoEntry: false })?.isDirectory());
}
