import { dirname } from "node:path";
import { entriesOf } from "../../../core/system/tree.ts";
import type { Tree } from "../../mutagen/archive.ts";
import { DRAFT_PREFIX, discard, look } from "../../watch/entries.ts";
import type { MachineWatcher } from "../../watch/remote.ts";
import { agreedBy, inDoubt, type JournalEntry } from "../core/recovery.ts";
import type { Pair } from "../pair/pair.ts";

/** What both sides came to hold behind Mutagen's back. It also clears the drafts of a write that was cut short. */
export async function directWrites(
  { laptop, guard }: Pair,
  entries: readonly JournalEntry[],
  machine: MachineWatcher,
): Promise<Tree> {
  const doubts = inDoubt(entries, guard.receipt);
  const sent = doubts.filter(({ onto }) => onto === "machine");
  const fetched = doubts.filter(({ onto }) => onto === "laptop");
  const there = sent.length > 0 ? await machine.fingerprints(sent.map(({ path }) => path)) : [];
  for (const folder of fetched.map(({ path }) => dirname(`${laptop.root}/${path}`))) {
    for (const { name } of entriesOf(folder)) if (name.startsWith(DRAFT_PREFIX)) discard(`${folder}/${name}`);
  }
  return agreedBy(entries, guard.receipt, [
    ...sent.filter(({ to }, index) => to === there[index]),
    ...fetched.filter(({ path, to }) => to === look(laptop.root, path).fingerprint),
  ]);
}
