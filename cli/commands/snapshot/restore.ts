import { resolve } from "node:path";
import { InterruptedError, messageOf, remedyOf, VesselError } from "../../core/errors.ts";
import { inPlainWords } from "../../core/system/system-errors.ts";
import { count } from "../../core/text/format.ts";
import type { DataContext } from "../../files/snapshots/data.ts";
import type { Snapshot } from "../../files/snapshots/format.ts";
import { findSnapshot } from "../../files/snapshots/history.ts";
import {
  howToRestoreData,
  planRestore,
  type RestorePlan,
  type RestoreRequest,
} from "../../files/snapshots/restore/plan.ts";
import { type Restored, restore } from "../../files/snapshots/restore/restore.ts";
import { interruptible } from "../../ui/interrupts.ts";
import { print, printJson, report } from "../../ui/output.ts";
import { confirm } from "../../ui/prompts.ts";
import { defineCommand, type FlagsOf } from "../parser/define.ts";
import { CONFIG_FLAG, JSON_FLAG, TRUST_FLAG, YES_FLAG } from "../shared/common-flags.ts";
import { NO_DATA_FLAG, withMachine, workspaceHere } from "./context.ts";

const FLAGS = [
  { flags: "--missing", help: "only bring back files that are gone" },
  NO_DATA_FLAG,
  YES_FLAG,
  CONFIG_FLAG,
  TRUST_FLAG,
  JSON_FLAG,
] as const;
type Flags = FlagsOf<typeof FLAGS>;

function totals({ folders, data }: RestorePlan): { written: number; removed: number; data: string[] } {
  const sum = (key: "write" | "remove"): number => folders.reduce((total, folder) => total + folder[key].length, 0);
  return { written: sum("write"), removed: sum("remove"), data: data.map(({ folder }) => folder.name) };
}

function summarise(plan: RestorePlan): string {
  const { written, removed, data } = totals(plan);
  return `${count(written, "file")} written, ${removed} removed${data.length > 0 ? `, and the data in ${data.join(", ")} replaced` : ""}`;
}

const howToUndo = ({ id }: Snapshot): string => `To undo this: vessel snapshot restore ${id}`;

function stoppedHalfway(error: unknown, undo: Snapshot): VesselError {
  const [cause, remedy] = inPlainWords(error) ?? [messageOf(error), remedyOf(error)];
  const next = [remedy, howToUndo(undo)].filter(Boolean).join("\n");
  const message = `The restore stopped halfway: ${cause}`;
  return error instanceof InterruptedError
    ? new InterruptedError(message, next)
    : new VesselError(message, next, { cause: error });
}

async function run(flags: Flags, [name = "", ...typed]: string[]): Promise<void> {
  const { project, workspace } = await workspaceHere(flags, { rescue: true });
  const snapshot = await findSnapshot(workspace.repository, name);
  const request: RestoreRequest = {
    snapshot,
    paths: typed.map((path) => ({ typed: path, absolute: resolve(path) })),
    onlyMissing: flags.missing ?? false,
    withData: flags.data !== false && !flags.missing,
    project,
  };
  let plan = await planRestore(workspace, request);
  const asks = !flags.yes && !flags.missing;
  if (asks && !(await confirm(`Restore ${snapshot.id}: ${summarise(plan)}?`, "--yes")))
    throw new VesselError("Nothing was restored.");
  let saved: Snapshot | undefined;
  const apply = async (signal: AbortSignal | undefined, machine?: DataContext): Promise<Restored> => {
    // Files may have changed during the question or the sync, and the snapshot taken first has to hold them.
    if (asks || machine) plan = await planRestore(workspace, request);
    const onSaved = (snapshot: Snapshot): void => {
      signal?.throwIfAborted();
      saved = snapshot;
    };
    return restore(workspace, plan, onSaved, machine).catch((error: unknown) => {
      throw signal?.aborted ? signal.reason : error;
    });
  };
  const restoring =
    plan.data.length > 0
      ? withMachine(project, workspace, flags, (machine) => apply(machine.signal, machine))
      : interruptible(apply);
  const { undo, blocked, twins } = await restoring.catch((error: unknown) => {
    throw saved ? stoppedHalfway(error, saved) : error;
  });
  if (flags.json) printJson({ restored: snapshot.id, undo: undo.id, ...totals(plan) });
  else print(`Restored ${snapshot.id}: ${summarise(plan)}.\n${howToUndo(undo)}`);
  if (plan.unplaced.length > 0)
    report(
      "warning",
      `Left out: ${plan.unplaced.join(", ")}, for which vessel.yml had another folder or none. If the restored one has the old folder, restore once more.`,
    );
  if (plan.nearbyData.length > 0) report("warning", howToRestoreData(snapshot, plan.nearbyData));
  for (const pair of twins) report("warning", `${pair} are one name on this disk, so only one of them is there.`);
  if (blocked.length > 0)
    throw new VesselError(
      `Ignored files stand in the way of ${blocked.join(", ")}.`,
      "Move them away, and restore again.",
    );
}

export const command = defineCommand({
  args: "<snapshot> [paths...]",
  summary: "Put files back as they were, after saving the present",
  details: "A snapshot is given by its id, its name or its branch.",
  flags: FLAGS,
  examples: ["vessel snapshot restore before-upgrade", "vessel snapshot restore before-upgrade src --yes"],
  run,
});
