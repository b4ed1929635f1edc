import { posix } from "node:path";
import { withArguments } from "../../ssh/script.ts";
import EXISTS from "../../ssh/scripts/sync/exists.sh";
import { takeInventory } from "./inventory.ts";
import type { Pair } from "./pair/pair.ts";
import { dotted, Side } from "./side.ts";
import { copyEntries } from "./transfer.ts";

export type Keep = "local" | "remote";

/** Makes `path` on the losing side what it is on the winning one, after copying what was there into `keptFolder`, if given. */
export async function resolveConflict(pair: Pair, path: string, keep: Keep, keptFolder?: string): Promise<void> {
  const [winner, loser] = keep === "local" ? [pair.laptop, pair.machine] : [pair.machine, pair.laptop];
  const wanted = [...(await takeInventory(winner, pair.ignored, { from: path }))];
  if (await loser.passes(withArguments(EXISTS, dotted(path)))) {
    if (keptFolder) await copyEntries(loser, Side.laptop(keptFolder), [path]);
    await loser.runOn([path], 'rm -rf "$1"');
  }
  if (wanted.length === 0) return;
  const pathsOf = (folders: boolean): string[] =>
    wanted.filter(([, kind]) => (kind === "folder") === folders).map(([name]) => name);
  await loser.runOn([posix.dirname(path), ...pathsOf(true)], 'mkdir -p "$@"');
  await copyEntries(winner, loser, pathsOf(false));
}
