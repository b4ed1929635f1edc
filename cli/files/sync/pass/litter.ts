// Mutagen will not delete or replace a folder that holds something ignored, and leaves all of the folder's old files too.
import { mkdirSync } from "node:fs";
import { basename, posix } from "node:path";
import { leadsInside } from "../../../core/system/tree.ts";
import { count } from "../../../core/text/format.ts";
import MOVE_ASIDE from "../../../ssh/scripts/sync/move-aside.sh";
import { dropIfEmpty, newKeptFolder } from "../../../store/kept.ts";
import type { SyncOwner } from "../context.ts";
import type { SideName } from "../core/changes.ts";
import { openDatabases } from "../pair/databases.ts";
import type { Pair } from "../pair/pair.ts";
import { dotted, Side } from "../side.ts";
import { copyEntries } from "../transfer.ts";
import { blockersOf, type Conflict } from "./verdict.ts";

/** More than this, such as a node_modules, would hold the user up on its way, and so is kept on the machine. */
const MOST_FETCHED_KILOBYTES = 20 << 10;

/** Gives the paths that moved. */
async function moveAside(pair: Pair, side: SideName, paths: string[], owner: SyncOwner): Promise<string[]> {
  if (paths.length === 0) return [];
  const kept = newKeptFolder(owner.environment.name);
  const folder = side === "laptop" ? kept : `${pair.link.facts.home}/.vessel/kept/${basename(kept)}`;
  const records = [...(await pair[side].runOn(paths, MOVE_ASIDE, folder)).matchAll(/\0(\d*) \.\/([^\0]+)\0/g)];
  const moved = paths.filter((path) => records.some((record) => record[2] === path));
  const kilobytes = records.reduce((sum, [, size]) => sum + Number(size), 0);
  let place = side === "laptop" ? kept : `${folder} on the machine`;
  if (side === "machine" && moved.length > 0 && kilobytes <= MOST_FETCHED_KILOBYTES) {
    const there = Side.machine(folder, pair.link.controlPath);
    try {
      await copyEntries(there, Side.laptop(kept), moved);
      place = kept;
      await Side.machine(posix.dirname(folder), pair.link.controlPath).runOn([basename(folder)], 'rm -rf "$1"');
    } catch {
      // They stay where they are, which the message says.
    }
  }
  const names = moved.length > 1 ? `${moved[0]} and ${count(moved.length - 1, "other")}` : moved[0];
  if (names)
    owner.report("info", `A folder has gone. What it still held on the ${side} (${names}) is in ${place}`, {
      lasting: true,
    });
  dropIfEmpty(kept);
  return moved;
}

/**
 * Clears the way for the next pass. What is ignored on the copy is moved to `kept/`. On the original it is the user's
 * own and stays, as git would leave it, unless a file needs the place. The folders around what stays are made on the
 * other side, so that Mutagen has only the synced files to delete. Gives whether anything was done.
 */
export async function clearLitter(pair: Pair, conflicts: readonly Conflict[], owner: SyncOwner): Promise<boolean> {
  const original = owner.environment.kind === "mirror" ? "machine" : "laptop";
  let done = false;
  for (const [side, other] of [
    ["laptop", "machine"],
    ["machine", "laptop"],
  ] as const) {
    const litter = conflicts.flatMap((conflict) => {
      const changes = (other === "laptop" ? conflict.alphaChanges : conflict.betaChanges) ?? [];
      const isDeleted = changes.some((change) => change.path === conflict.root && !change.new);
      return blockersOf(conflict, side).flatMap((path) => (path === conflict.root ? [] : [{ path, isDeleted }]));
    });
    if (litter.length === 0) continue;
    const open =
      side === "machine"
        ? await openDatabases(
            pair.link.shell,
            pair.machine.root,
            litter.map(({ path }) => dotted(path)),
          )
        : [];
    const isInUse = (path: string): boolean =>
      open.some((database) => `${database}/`.startsWith(`${path.replace(/-(wal|shm|journal)$/, "")}/`));
    const movable = litter.filter(({ path, isDeleted }) => !isInUse(path) && !(isDeleted && side === original));
    const moved = await moveAside(
      pair,
      side,
      movable.map(({ path }) => path),
      owner,
    );
    const staying = litter.filter(({ path, isDeleted }) => isDeleted && !moved.includes(path));
    const folders = pair.definition.config.mode.startsWith("two-way")
      ? staying.map(({ path }) => posix.dirname(path))
      : [];
    if (other === "machine") await pair.machine.runOn(folders, 'mkdir -p "$@"');
    else
      for (const folder of folders.map((each) => `${pair.laptop.root}/${each}`))
        if (leadsInside(pair.laptop.root, folder)) mkdirSync(folder, { recursive: true });
    done ||= moved.length + folders.length > 0;
  }
  return done;
}
