import { mkdtempSync } from "node:fs";
import { join } from "node:path";
import { privateFolder, vesselHome } from "./paths.ts";

/** A new folder for copies that would otherwise be lost. It outlives the environment. */
export function newKeptFolder(environmentName: string): string {
  const parent = privateFolder(join(vesselHome(), "kept", environmentName.replace(/[^\w.-]|^\./g, "_")));
  return mkdtempSync(join(parent, `${new Date().toISOString().slice(0, 19).replaceAll(":", "")}-`));
}
