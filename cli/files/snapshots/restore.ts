import { type DataContext, restoreData, saveData, whileQuiet } from "./data.ts";
import type { Snapshot } from "./format.ts";
import { applyRestoration } from "./restore-folder.ts";
import type { RestorePlan } from "./restore-plan.ts";
import type { Workspace } from "./workspace.ts";
import { writeSnapshot } from "./write.ts";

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
