import { rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { entriesOf } from "../../core/system/tree.ts";
import { refsBelow } from "./branches.ts";
import type { Snapshot } from "./format.ts";
import { readSnapshots } from "./history.ts";
import type { Repository } from "./repository.ts";

const HOUR = 3_600_000;
const DAY = 24 * HOUR;
const NEWEST_KEPT = 20;
const SAFETY_NETS_KEPT = 200;

/**
 * Which automatic snapshots, given newest first, can go. Those that stay are the newest 20; for a week, the newest 200
 * taken before a deletion or a restore; one an hour for a day; and one a day for two weeks.
 */
export function prunable<T extends Pick<Snapshot, "createdAt" | "kind">>(snapshots: readonly T[], now: number): T[] {
  const periods = new Set<string>();
  let safetyNets = 0;
  return snapshots.filter(({ createdAt, kind }, index) => {
    const time = Date.parse(createdAt);
    const age = now - time;
    const period = age < DAY ? `hour ${Math.floor(time / HOUR)}` : `day ${Math.floor(time / DAY)}`;
    const firstOfPeriod = age < 14 * DAY && !periods.has(period);
    periods.add(period);
    const safetyNet = (kind === "deletion" || kind === "restore") && age < 7 * DAY && ++safetyNets <= SAFETY_NETS_KEPT;
    return index >= NEWEST_KEPT && !firstOfPeriod && !safetyNet;
  });
}

export async function prune(repository: Repository): Promise<void> {
  const refs = await refsBelow(repository, "refs/auto/");
  if (refs.size <= NEWEST_KEPT) return;
  const doomed = new Set(
    prunable(await readSnapshots(repository, "--glob=refs/auto/*"), Date.now()).map(({ commit }) => commit),
  );
  const input = [...refs]
    .filter(([, commit]) => doomed.has(commit))
    .map(([name]) => `delete refs/auto/${name}\n`)
    .join("");
  if (input === "") return;
  await repository.git(["update-ref", "--stdin"], { input });
  // A save that was killed leaves its scratch folder.
  const scratch = join(repository.folder, "scratch");
  for (const { name } of entriesOf(scratch)) {
    const modified = statSync(join(scratch, name), { throwIfNoEntry: false })?.mtimeMs ?? Date.now();
    if (Date.now() - modified > DAY) rmSync(join(scratch, name), { recursive: true, force: true });
  }
  await repository.attempt(["-c", "gc.auto=2000", "gc", "--auto", "--quiet"]);
}
