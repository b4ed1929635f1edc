import { basename } from "node:path";
import { nameFrom } from "../../core/text/names.ts";
import { unlessCollection } from "../../project/detect/collection.ts";
import type { Draft, Settled } from "../../project/detect/proposal.ts";
import { itemsOf } from "../../project/detect/proposal.ts";
import { propose } from "../../project/detect/propose.ts";
import { survey } from "../../project/detect/survey.ts";
import { proposeImage } from "../../project/detect/toolchains.ts";
import type { PlanNote } from "../../project/notes.ts";
import type { ProjectDraft } from "../../project/schema/schema.ts";
import { withoutEmpty } from "../../project/write.ts";
import type { Choices } from "./flags.ts";
import * as wizard from "./wizard.ts";

/** Fills in what neither a flag nor a converted file has settled, by asking or from what the project is. */
export async function complete(
  given: Draft,
  folder: string,
  { provider, choices, asking, dockerUnapproved }: Omit<Settled, "draft"> & { choices: Choices; asking: boolean },
): Promise<{ draft: ProjectDraft; notes: PlanNote[] }> {
  const usualName = nameFrom(basename(folder), "project");
  const name = given.name ?? (asking ? await wizard.askName(usualName) : usualName);
  const found = unlessCollection(survey(folder));
  const settled: Draft = { ...given, provider };
  if (provider === "ssh") settled.host ??= await wizard.askHost(asking);
  else if (!settled.build && !settled.image) {
    settled.image = asking && provider !== "local" ? await wizard.askImage(proposeImage(found)) : proposeImage(found);
  }
  const proposal = propose(found, { provider, draft: settled, dockerUnapproved });
  const { memory, volume, forwarding } = choices;
  const draft: ProjectDraft = { ...proposal.draft, ...withoutEmpty({ memory, volume, forwarding }), name };
  if (provider === "fly" && asking) {
    draft.region ??= await wizard.askRegion();
    if (!given.size && !given.memory) Object.assign(draft, await wizard.askSize(draft.memory));
  }
  if (asking && !forwarding) draft.forwarding = await wizard.askForwards(itemsOf(draft.forwarding));
  return { draft, notes: proposal.notes };
}
