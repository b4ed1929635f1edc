import { existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { idFor } from "../../cli/store/paths.ts";
import { CACHE } from "./cache.ts";

function folderWithout(source, program) {
  const folder = join(CACHE, "paths", idFor(`${source} ${program} ${statSync(source).mtimeMs}`));
  if (existsSync(folder)) return folder;
  mkdirSync(join(CACHE, "paths"), { recursive: true });
  const draft = mkdtempSync(`${folder}-`);
  for (const name of readdirSync(source)) if (name !== program) symlinkSync(join(source, name), join(draft, name));
  try {
    renameSync(draft, folder);
  } catch {
    // Another test file has just made it.
    rmSync(draft, { recursive: true });
  }
  return folder;
}

/** PATH as it is, less one program. */
export function pathWithout(program) {
  const folders = process.env.PATH.split(":");
  return folders
    .map((folder) => (existsSync(join(folder, program)) ? folderWithout(folder, program) : folder))
    .join(":");
}
