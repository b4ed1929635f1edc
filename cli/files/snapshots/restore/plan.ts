import { basename, posix } from "node:path";
import { VesselError } from "../../../core/errors.ts";
import { pathWithin, realPathOf } from "../../../core/system/tree.ts";
import { decodeText } from "../../../core/text/text-file.ts";
import { type DataFolder, dataOf, type Project, type ProjectConfig } from "../../../project/config.ts";
import type { Contents, Snapshot } from "../format.ts";
import { readContents } from "../history.ts";
import type { Repository } from "../repository.ts";
import { capturePresent, type Workspace } from "../workspace.ts";
import { isAtOrBelow, planRestoration, type Restoration } from "./folder.ts";

export interface RestoreRequest {
  snapshot: Snapshot;
  /** Absolute, with the words that the user typed for them. All if there are none. */
  paths: { absolute: string; typed: string }[];
  onlyMissing: boolean;
  withData: boolean;
  project: Project;
}

/** A restore, worked out against the present files and not yet done. */
export interface RestorePlan {
  present: Contents;
  folders: Restoration[];
  data: { folder: DataFolder; blob: string }[];
  /** The snapshot's syncs and data that vessel.yml now gives another folder, or none. They are not restored. */
  unplaced: string[];
  /** The data folders that a chosen path lies above or inside, without naming them. */
  nearbyData: string[];
}

export function howToRestoreData({ id }: Snapshot, names: readonly string[]): string {
  return `A data folder is restored whole, and by name: vessel snapshot restore ${id} ${names.join(" ")}`;
}

/** What the vessel.yml inside a snapshot says, if it holds one that can be read. */
async function configInside(
  repository: Repository,
  { roots }: Contents,
  project: Project,
): Promise<ProjectConfig | undefined> {
  const { parseProject } = await import("../../../project/load.ts");
  for (const { tree } of roots) {
    const { code, stdout } = await repository.attempt(["cat-file", "blob", `${tree}:${basename(project.file)}`]);
    try {
      if (code === 0) return parseProject(decodeText(stdout), project).config;
    } catch {
      // It was saved with a mistake in it.
    }
  }
  return undefined;
}

/** A folder's contents go back only to where they came from, since a restore removes whatever else is there. */
async function placeable(
  repository: Repository,
  { snapshot, project, withData }: RestoreRequest,
): Promise<{ wanted: Required<Contents>; unplaced: string[] }> {
  const contents = await readContents(repository, snapshot);
  const now = project.config;
  const then = (await configInside(repository, contents, project)) ?? now;
  const stayed = (placeIn: (config: ProjectConfig) => string | undefined): boolean =>
    placeIn(now) !== undefined && placeIn(now) === (placeIn(then) ?? placeIn(now));
  const roots = contents.roots.filter(({ name }) =>
    stayed(({ syncs }) => syncs.find((sync) => sync.name === name)?.local),
  );
  const held = withData ? Object.entries(contents.data) : [];
  const data = held.filter(([name]) => stayed((config) => dataOf(config).find((folder) => folder.name === name)?.path));
  const unplaced = [
    ...contents.roots.filter((root) => !roots.includes(root)).map(({ name }) => name),
    ...held.filter((entry) => !data.includes(entry)).map(([name]) => name),
  ];
  return { wanted: { roots, data: Object.fromEntries(data) }, unplaced };
}

export async function planRestore(workspace: Workspace, request: RestoreRequest): Promise<RestorePlan> {
  const { repository, roots } = workspace;
  const { snapshot, paths, onlyMissing, project } = request;
  const { wanted, unplaced } = await placeable(repository, request);
  const held = Object.fromEntries(
    await Promise.all(wanted.roots.map(async ({ name, tree }) => [name, await repository.filesIn(tree)] as const)),
  );
  // A file that is ignored today would otherwise be overwritten with no copy kept.
  const present = await capturePresent(workspace, { also: held });
  const unmatched = new Set(paths);
  const folders: Restoration[] = [];
  for (const [index, { name, folder }] of roots.entries()) {
    const [now, then] = [present.roots[index], wanted.roots.find((root) => root.name === name)];
    if (!now || !then) continue;
    const inside = paths.flatMap((path) => {
      const way = pathWithin(realPathOf(folder), path.absolute);
      if (way === undefined) return [];
      if (way === "" || [...(held[name] ?? []), ...then.emptyFolders].some((each) => isAtOrBelow(each, way)))
        unmatched.delete(path);
      return [way];
    });
    folders.push(
      await planRestoration(repository, folder, now, then, { paths: paths.length > 0 ? inside : [""], onlyMissing }),
    );
  }
  const placeOf = ({ path }: DataFolder): string => posix.resolve(project.folder, path);
  const data = dataOf(project.config).flatMap((folder) => {
    const blob = wanted.data[folder.name];
    const named = paths.filter(
      ({ typed, absolute }) => [folder.name, folder.path].includes(typed) || absolute === placeOf(folder),
    );
    if (blob) for (const path of named) unmatched.delete(path);
    return blob && (paths.length === 0 || named.length > 0) ? [{ folder, blob }] : [];
  });
  const touches = (place: string): boolean =>
    paths.some(({ absolute }) => (pathWithin(absolute, place) ?? pathWithin(place, absolute)) !== undefined);
  const nearbyData = dataOf(project.config)
    .filter(
      (folder) => wanted.data[folder.name] && touches(placeOf(folder)) && !data.some((each) => each.folder === folder),
    )
    .map(({ name }) => name);
  if (unmatched.size > 0) {
    const names = [...unmatched].map(({ typed }) => typed).join(", ");
    const [where, next] =
      nearbyData.length > 0
        ? [" among its files", howToRestoreData(snapshot, nearbyData)]
        : ["", `\`vessel snapshot diff ${snapshot.id}\` shows what differs.`];
    throw new VesselError(
      `The snapshot ${snapshot.id} does not hold ${names}${where}.`,
      `Nothing was changed. ${next}`,
    );
  }
  return { present, folders, data, unplaced, nearbyData };
}
