import { listing } from "../../core/text/format.ts";
import { type PlanNote, ranked } from "../../project/notes.ts";
import { report } from "../../ui/output.ts";

export function showNotes(notes: readonly PlanNote[]): void {
  const all = ranked(notes);
  const blockers = all.filter(({ level }) => level === "blocker").map(({ message }) => message);
  if (blockers.length > 0) report("warning", listing("The project will not work as it stands:", blockers));
  for (const { level, message } of all) if (level !== "blocker") report(level, message);
}
