import { type DataContext, restoreData, saveData, whileQuiet } from "../data.ts";
import type { Snapshot } from "../format.ts";
import type { Workspace } from "../workspace.ts";
import { writeSnapshot } from "../write.ts";
import { applyRestoration, type Shortfall } from "./folder.ts";
import type { RestorePlan } from "./plan.ts";

export type Restored = Shortfall & { undo: Snapshot };

/**
 * Saves the present and then restores. `onSaved` gets that first snapshot before anything is changed, so that a failure
 * can name it. `machine` is needed if the plan has data.
 */
export async function restore(
  { repository }: Workspace,
  plan: RestorePlan,
  onSaved: (undo: Snapshot) => void,
  machine?: DataContext,
): Promise<Restored> {
  const presentData: Record<string, string> = {};
  const swap = async (): Promise<Restored> => {
    for (const { folder } of plan.data) {
      const blob = machine && (await saveData(folder, machine));
      if (blob) presentData[folder.name] = blob;
    }
    const undo = await writeSnapshot(repository, { ...plan.present, data: presentData }, "restore");
    onSaved(undo);
    const shortfalls: Shortfall[] = [];
    for (const folder of plan.folders) shortfalls.push(await applyRestoration(repository, folder));
    for (const { folder, blob } of plan.data) if (machine) await restoreData(folder, blob, machine);
    return {
      undo,
      blocked: shortfalls.flatMap(({ blocked }) => blocked),
      twins: shortfalls.flatMap(({ twins }) => twins),
    };
  };
  // Every data folder stays quiet from its saving to its restoring, so that no write falls between the two.
  return plan.data.reduce(
    (work, { folder }) =>
      () =>
        machine ? whileQuiet(folder, machine, work) : work(),
    swap,
  )();
}
