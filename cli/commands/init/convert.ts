import { relative } from "node:path";
import { VesselError } from "../../core/errors.ts";
import { listing } from "../../core/format.ts";
import type { Conversion } from "../../project/convert/conversion.ts";
import { convertDevContainer, findDevContainer } from "../../project/convert/devcontainer.ts";
import { convertMutagenProject, findMutagenProject } from "../../project/convert/mutagen.ts";
import type { PlanNote } from "../../project/notes.ts";
import type { ProjectDraft } from "../../project/schema.ts";
import { withoutEmpty } from "../../project/write.ts";
import type { Choices } from "./flags.ts";

export const WITHOUT_CONVERTING = "To start without the other tool's file, pass --no-convert.";

function conversionsIn(folder: string): Conversion[] {
  const [devContainer, mutagenProject] = [findDevContainer(folder), findMutagenProject(folder)];
  try {
    return [
      ...(devContainer ? [convertDevContainer(devContainer, folder)] : []),
      ...(mutagenProject ? [convertMutagenProject(mutagenProject, folder)] : []),
    ];
  } catch (error) {
    if (!(error instanceof VesselError)) throw error;
    throw new VesselError(error.message, `${error.remedy} ${WITHOUT_CONVERTING}`, { cause: error });
  }
}

/** What other tools' files say in vessel.yml's terms. Detection fills in what `draft` leaves open. */
export interface Converted {
  draft: Partial<ProjectDraft>;
  notes: PlanNote[];
}

/** What the folder's devcontainer.json and mutagen.yml say, if it has either. */
export async function convertOtherFiles(
  folder: string,
  _options: { asking: boolean; choices: Choices },
): Promise<Converted | undefined> {
  let merged: Partial<ProjectDraft> | undefined;
  const planNotes: PlanNote[] = [];
  for (const { file, draft, notes } of conversionsIn(folder)) {
    const name = relative(folder, file);
    const given = withoutEmpty(draft);
    const replaced = Object.keys(given).filter((key) => merged && key in merged);
    const all = [...notes, ...replaced.map((key) => `${key}: replaces what devcontainer.json gave`)];
    planNotes.push({ level: "info", message: `Converting ${name}, which is left as it is.` });
    if (all.length > 0) planNotes.push({ level: "warning", message: listing(`Not all of ${name} carries over:`, all) });
    merged = { ...merged, ...given };
  }
  return merged && { draft: merged, notes: planNotes };
}
