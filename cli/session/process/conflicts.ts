import { join } from "node:path";
import { VesselError } from "../../core/errors.ts";
import { below, realPathOf } from "../../core/system/tree.ts";
import type { FolderSync } from "../../files/sync/folder-sync.ts";
import { type Keep, resolveConflict } from "../../files/sync/resolve.ts";
import { newKeptFolder } from "../../store/kept.ts";
import { privateFolder } from "../../store/paths.ts";
import type { Operations } from "../protocol.ts";
import type { Session } from "./session.ts";

/** Mutagen lists ten conflicts at a time, so this goes round until none that is `chosen` is left. Gives their paths. */
async function settleEach(
  sync: FolderSync,
  chosen: (path: string) => boolean,
  keep: Keep,
  keptFolder?: () => string,
): Promise<string[]> {
  const settled: string[] = [];
  for (;;) {
    const round = sync.troubles.conflicts.flatMap(({ path }) =>
      path && chosen(path) && !settled.includes(path) ? [path] : [],
    );
    if (round.length === 0) return settled;
    await sync.alter(async (pair) => {
      for (const path of round) await resolveConflict(pair, path, keep, keptFolder?.());
    });
    settled.push(...round);
  }
}

/** On a fleet member, what is ignored goes with the folder that holds it, and no copy is kept. */
export async function overruleMember({ syncs }: Session): Promise<void> {
  await Promise.all(syncs.all.map((sync) => settleEach(sync, () => true, "local")));
}

/** Settles the conflicts at or below `paths`, which are absolute, or else all of them. */
export async function resolveConflicts(
  { syncs, environment }: Session,
  { name, paths, keep }: Operations["resolve"][0],
): Promise<Operations["resolve"][1]> {
  const resolved: string[] = [];
  const unused = new Set(paths);
  let keptIn: string | undefined;
  for (const sync of syncs.select(name)) {
    const fullPath = (path: string): string => below(realPathOf(sync.config.local), path);
    const chosen = (path: string): boolean => {
      const matches = paths?.filter(
        (wanted) => `${fullPath(path)}/`.startsWith(`${wanted}/`) || wanted.startsWith(`${fullPath(path)}/`),
      );
      for (const match of matches ?? []) unused.delete(match);
      return matches?.length !== 0;
    };
    const keptFolder = (): string => {
      keptIn ??= newKeptFolder(environment.name);
      return syncs.all.length > 1 ? privateFolder(join(keptIn, sync.config.name)) : keptIn;
    };
    await sync.settle({ force: true });
    resolved.push(...(await settleEach(sync, chosen, keep, keptFolder)).map(fullPath));
  }
  if (unused.size > 0) {
    throw new VesselError(
      `No conflict is listed at ${[...unused].join(", ")}.`,
      "`vessel status` lists the first ten of each sync: settle those first, or use --all.",
    );
  }
  return { resolved, keptIn };
}
