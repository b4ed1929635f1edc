import { posix } from "node:path";
import { VesselError } from "../../core/errors.ts";
import { pathWithin, realPathOf } from "../../core/system/tree.ts";
import type { ProjectConfig, SyncConfig } from "../../project/config.ts";
import { escapeGlob } from "../ignores/translate.ts";

/** Makes a path on the machine absolute. A relative one starts at the project's folder, and that at the home folder. */
export function remoteFolder(path: string, projectPath: string, home: string): string {
  const expand = (text: string): string => text.replace(/^~(?=\/|$)/, () => home);
  return posix.resolve(home, expand(projectPath), expand(path));
}

/** The sync that holds a path on the laptop most closely, and the way down to it. */
export function syncHolding(syncs: readonly SyncConfig[], path: string): { sync: SyncConfig; way: string } | undefined {
  return syncs
    .flatMap((sync) => {
      const way = pathWithin(realPathOf(sync.local), path);
      return way === undefined ? [] : [{ sync, way }];
    })
    .sort((a, b) => a.way.length - b.way.length)[0];
}

/**
 * Patterns for the folders inside a sync's own, on the machine, that belong to another sync or to `data`. They can be
 * told only once the home folder there is known.
 */
export function patternsForOthers(
  sync: SyncConfig,
  { syncs, data }: ProjectConfig,
  projectPath: string,
  home: string,
): string[] {
  const others = [
    ...syncs.filter(({ name }) => name !== sync.name).map(({ remote }) => remote),
    ...data.map(({ path }) => path),
  ];
  const own = remoteFolder(sync.remote, projectPath, home);
  const inside = others.flatMap((path) => pathWithin(own, remoteFolder(path, projectPath, home)) ?? []);
  if (!inside.includes("")) return inside.map((path) => `/${escapeGlob(path)}`);
  throw new VesselError(
    `Two entries of vessel.yml claim ${own} on the machine.`,
    "Give each sync and data folder a place of its own.",
  );
}
