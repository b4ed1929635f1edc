import { posix } from "node:path";
import { VesselError } from "../core/errors.ts";
import { pathWithin, realPathOf } from "../core/tree.ts";
import type { DataFolder } from "../project/config.ts";
import { type DataContext, restoreData, saveData, whileQuiet } from "./data.ts";
import type { Contents, Snapshot } from "./format.ts";
import { readContents } from "./history.ts";
import { applyRestoration, isAtOrBelow, planRestoration, type Restoration } from "./restore.ts";
import { capturePresent, type Workspace } from "./workspace.ts";
import { writeSnapshot } from "./write.ts";

export interface RestoreRequest {
  snapshot: Snapshot;
  /** Absolute, with the words that the user typed for them. All if there are none. */
  paths: { absolute: string; typed: string }[];
  onlyMissing: boolean;
  /** The data folders that may be restored. */
  data: DataFolder[];
  projectFolder: string;
}

/** A restore, worked out against the present files and not yet done. */
export interface RestorePlan {
  present: Contents;
  folders: Restoration[];
  data: { folder: DataFolder; blob: string }[];
  /** What the snapshot holds and vessel.yml no longer has a place for. */
  unplaced: string[];
}

export async function planRestore(workspace: Workspace, request: RestoreRequest): Promise<RestorePlan> {
  const { repository, roots } = workspace;
  const { snapshot, paths, onlyMissing } = request;
  const wanted = await readContents(repository, snapshot);
  const held = Object.fromEntries(
    await Promise.all(wanted.roots.map(async ({ name, tree }) => [name, await repository.filesIn(tree)] as const)),
  );
  // A file that is ignored today would otherwise be overwritten with no copy kept.
  const present = await capturePresent(workspace, { also: held });
  const unmatched = new Set(paths);
  const folders: Restoration[] = [];
  for (const [index, { name, folder }] of roots.entries()) {
    const [now, then] = [present.roots[index], wanted.roots.find((root) => root.name === name)];
    if (!now || !then) continue;
    const inside = paths.flatMap((path) => {
      const way = pathWithin(realPathOf(folder), path.absolute);
      if (way === undefined) return [];
      if (way === "" || [...(held[name] ?? []), ...then.emptyFolders].some((each) => isAtOrBelow(each, way)))
        unmatched.delete(path);
      return [way];
    });
    folders.push(
      await planRestoration(repository, folder, now, then, { paths: paths.length > 0 ? inside : [""], onlyMissing }),
    );
  }
  const data = request.data.flatMap((folder) => {
    const blob = wanted.data[folder.name];
    const named = paths.filter(
      ({ typed, absolute }) =>
        [folder.name, folder.path].includes(typed) || absolute === posix.resolve(request.projectFolder, folder.path),
    );
    if (blob) for (const path of named) unmatched.delete(path);
    return blob && !onlyMissing && (paths.length === 0 || named.length > 0) ? [{ folder, blob }] : [];
  });
  if (unmatched.size > 0) {
    const names = [...unmatched].map(({ typed }) => typed).join(", ");
    throw new VesselError(
      `The snapshot ${snapshot.id} does not hold ${names}.`,
      `Nothing was changed. \`vessel snapshot diff ${snapshot.id}\` shows what differs.`,
    );
  }
  const unplaced = wanted.roots.filter(({ name }) => !roots.some((root) => root.name === name)).map(({ name }) => name);
  return { present, folders, data, unplaced };
}

/**
 * Saves the present and then restores. Gives that first snapshot, and the paths that could not be written. `machine`
 * is needed if the plan has data.
 */
export async function restore(
  { repository }: Workspace,
  plan: RestorePlan,
  machine?: DataContext,
): Promise<{ undo: Snapshot; blocked: string[] }> {
  const presentData: Record<string, string> = {};
  const swap = async (): Promise<{ undo: Snapshot; blocked: string[] }> => {
    for (const { folder } of plan.data) {
      const blob = machine && (await saveData(folder, machine));
      if (blob) presentData[folder.name] = blob;
    }
    const undo = await writeSnapshot(repository, { ...plan.present, data: presentData }, "restore");
    const blocked = await Promise.all(plan.folders.map((folder) => applyRestoration(repository, folder)));
    for (const { folder, blob } of plan.data) if (machine) await restoreData(folder, blob, machine);
    return { undo, blocked: blocked.flat() };
  };
  // Every data folder stays quiet from its saving to its restoring, so that no write falls between the two.
  return plan.data.reduce(
    (work, { folder }) =>
      () =>
        machine ? whileQuiet(folder, machine, work) : work(),
    swap,
  )();
}
