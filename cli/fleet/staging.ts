// Members mirror a checkout of a snapshot, not the laptop's folder. So they hold exactly its files, however the user
// goes on editing, and an old snapshot reaches them without touching the laptop's.
import { mkdirSync, rmdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { leadsInside, walk } from "../core/system/tree.ts";
import type { CapturedRoot } from "../files/snapshots/capture.ts";
import type { Repository } from "../files/snapshots/repository.ts";
import { privateFolder, vesselHome } from "../store/paths.ts";
import { linkOf } from "../store/project-links.ts";

export function fleetFolder(projectFolder: string): string {
  return join(vesselHome(), "fleets", linkOf(projectFolder).id);
}

export function stagingFolder(projectFolder: string, syncName: string): string {
  return join(fleetFolder(projectFolder), "staging", syncName);
}

/** Only what differs from the last checkout is written. The caller holds the fleet's lock. */
export async function stage(repository: Repository, projectFolder: string, root: CapturedRoot): Promise<void> {
  const folder = stagingFolder(projectFolder, root.name);
  const index = `${privateFolder(folder)}.index`;
  rmSync(`${index}.lock`, { force: true });
  await repository.git(["read-tree", "--reset", "-u", root.tree], { workTree: folder, index });
  const folders: string[] = [];
  walk(folder, (path, entry) => entry.isDirectory() && folders.push(path) > 0);
  const wanted = new Set(root.emptyFolders);
  for (const path of folders.reverse().filter((each) => !wanted.has(each))) {
    try {
      rmdirSync(join(folder, path));
    } catch {
      // It holds files.
    }
  }
  for (const path of wanted)
    if (leadsInside(folder, join(folder, path))) mkdirSync(join(folder, path), { recursive: true });
}

export function removeStaging(projectFolder: string): void {
  rmSync(join(fleetFolder(projectFolder), "staging"), { recursive: true, force: true });
}
