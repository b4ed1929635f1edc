import { posix } from "node:path";
import { pathWithin, realPathOf } from "../core/tree.ts";
import { escapeGlob } from "../ignores/translate.ts";
import type { ProjectConfig, SyncConfig } from "../project/config.ts";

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

/** Has each sync ignore the `data` folders inside it, which live on the machine alone. */
export function syncsWithoutData({ syncs, data }: ProjectConfig, projectPath: string): SyncConfig[] {
  // Only how the folders nest matters, and `~` is the project folder's parent on the machines that vessel makes.
  const home = projectPath.startsWith("/") ? posix.dirname(projectPath) : "/~";
  const folderOf = (path: string): string => remoteFolder(path, projectPath, home);
  return syncs.map((sync) => {
    const inside = data.flatMap(({ path }) => pathWithin(folderOf(sync.remote), folderOf(path)) || []);
    return { ...sync, ignore: [...sync.ignore, ...inside.map((path) => `/${escapeGlob(path)}`)] };
  });
}
