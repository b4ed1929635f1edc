import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { packagePath } from "../../core/package.ts";
import { stampOf } from "../../core/system/tree.ts";
import { MAX_CONFIG_BYTES, readTextFile } from "../../core/text/text-file.ts";
import type { Project } from "../../project/config.ts";
import type { ProjectLocation } from "../../project/find.ts";
import { idFor } from "../../store/paths.ts";
import { repositoryFolder } from "./repository.ts";

/** Covers the result and all that it came from, so one that is damaged, outdated or another build's is passed over. */
function sealOf(text: string, result: string): string {
  return idFor(JSON.stringify([stampOf(packagePath("dist", "vessel.js")), homedir(), text, result]));
}

/** Loading vessel.yml's parser and validator would add a fifth to a save, so their result is kept beside the snapshots. */
export async function projectForSnapshots(location: ProjectLocation): Promise<Project> {
  const text = readTextFile(location.file, MAX_CONFIG_BYTES);
  const file = join(repositoryFolder(location.id), "parsed-config");
  const [seal, kept = ""] = existsSync(file) ? readFileSync(file, "utf8").split("\n") : [];
  if (seal === sealOf(text, kept)) return { ...location, config: JSON.parse(kept) };
  const project = (await import("../../project/load.ts")).parseProject(text, location);
  const result = JSON.stringify(project.config);
  try {
    writeFileSync(file, `${sealOf(text, result)}\n${result}`, { mode: 0o600 });
  } catch {
    // There are no snapshots yet, or no room. It is parsed again next time.
  }
  return project;
}
