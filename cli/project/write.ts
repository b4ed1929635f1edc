import { accessSync, constants, existsSync, rmSync, writeFileSync } from "node:fs";
import { stringify } from "yaml";
import { codeOf, messageOf, VesselError } from "../core/errors.ts";
import { type ProjectDraft, projectSchema } from "./schema/schema.ts";

const HEADER =
  "# Vessel's settings for this project. Commit it: `vessel init` gives each teammate a machine from it.\n";

function isEmpty(value: unknown): boolean {
  return value === undefined || (typeof value === "object" && Object.values(value ?? {}).every(isEmpty));
}

/** A draft less the keys that say nothing, so that laying it over another changes only what it sets. */
export function withoutEmpty<T extends object>(draft: T): Partial<T> {
  return Object.fromEntries(Object.entries(draft).filter(([, value]) => !isEmpty(value))) as Partial<T>;
}

/** The text of a vessel.yml, with its keys in the order of the reference. */
export function renderProject(draft: ProjectDraft): string {
  const keys = Object.keys(projectSchema.shape) as (keyof ProjectDraft)[];
  const ordered = withoutEmpty(Object.fromEntries(keys.map((key) => [key, draft[key]])));
  // Each value stays on one line, in quotes wherever any version of YAML could take it for something but text.
  const style = { lineWidth: 0, blockQuote: false, singleQuote: false, doubleQuotedAsJSON: true };
  return HEADER + stringify(ordered, { ...style, compat: "yaml-1.1", aliasDuplicateObjects: false });
}

export function requireWritable(folder: string): void {
  try {
    accessSync(folder, constants.W_OK);
  } catch {
    throw new VesselError(`Cannot write vessel.yml in ${folder}.`, "Run `vessel init` in a folder of your own.");
  }
}

/** Never replaces a file, not even one that appeared while the machine was being made. */
export function writeNewProject(file: string, text: string): void {
  try {
    writeFileSync(file, text, { flag: "wx" });
  } catch (error) {
    const taken = codeOf(error) === "EEXIST";
    // Half a file would be taken for the user's own at the next try.
    if (!taken && existsSync(file)) rmSync(file);
    const reason = taken
      ? "something of that name is there now."
      : messageOf(Object.assign(error as Error, { path: file }));
    throw new VesselError(
      `The machine is ready, but ${file} was not written: ${reason}`,
      "Mend that and run `vessel init` again, or remove the machine with `vessel destroy`.",
    );
  }
}
