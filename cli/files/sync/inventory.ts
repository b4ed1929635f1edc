import { VesselError } from "../../core/errors.ts";
import type { Reporter } from "../../core/events.ts";
import { isMisnamed, staysInside } from "../../core/system/tree.ts";
import { count } from "../../core/text/format.ts";
import HASH from "../../ssh/scripts/files/hash.sh";
import LIST from "../../ssh/scripts/files/list.sh";
import READ_EACH from "../../ssh/scripts/files/read-each.sh";
import type { Matcher } from "../ignores/match.ts";
import type { Side } from "./side.ts";

export type EntryKind = "folder" | "link" | "executable" | "file";

/** The entries below a side's root that are not ignored, parents first. */
export type Inventory = Map<string, EntryKind>;

const KINDS: Record<string, EntryKind> = { d: "folder", l: "link", x: "executable", f: "file" };

/** The paths themselves at depth 0, and what they hold at depth 1. */
async function list(side: Side, paths: readonly string[], depth: 0 | 1): Promise<[string, EntryKind][]> {
  const records = (await side.runOn(paths, LIST, String(depth))).split("\0");
  // An empty list would be taken for an empty folder, of which no copy has to be kept.
  if (paths[0] === "" && !records.includes("d.")) {
    throw new VesselError(
      `Could not list ${side.root} on the ${side.name}: its \`find\` is missing or does not work.`,
      "Install findutils there.",
    );
  }
  const starts = new Set(depth === 1 ? paths : []);
  return records.flatMap((record): [string, EntryKind][] => {
    const [kind, path] = [KINDS[record[0] ?? ""], record.slice(3)];
    return kind && record.startsWith("./", 1) && staysInside(path) && !starts.has(path) ? [[path, kind]] : [];
  });
}

interface InventoryOptions {
  from?: string;
  /** Gets the paths that are left out for not being UTF-8, which Mutagen does not sync either. */
  misnamed?: string[];
}

/** Lists a level at a time, which keeps out of ignored folders with nothing but `find` on the other end. */
export async function takeInventory(
  side: Side,
  ignored: Matcher,
  { from = "", misnamed = [] }: InventoryOptions = {},
): Promise<Inventory> {
  const inventory: Inventory = new Map();
  let level = await list(side, [from], from === "" ? 1 : 0);
  while (level.length > 0) {
    const folders: string[] = [];
    for (const [path, kind] of level.filter(([path, kind]) => !ignored(path, kind === "folder"))) {
      if (isMisnamed(path)) {
        misnamed.push(path);
        continue;
      }
      inventory.set(path, kind);
      if (kind === "folder") folders.push(path);
    }
    level = await list(side, folders, 1);
  }
  return inventory;
}

/** A file's hash or a link's target, by path. One that cannot be read is left out. */
async function contentsOf(side: Side, paths: string[], inventory: Inventory): Promise<Map<string, string>> {
  const isPlain = (path: string): boolean => inventory.get(path) !== "link" && !/[\\\n\r]/.test(path);
  const hashes = await side.runOn(paths.filter(isPlain), HASH);
  const others = await side.runOn(
    paths.filter((path) => !isPlain(path)),
    READ_EACH,
  );
  const found = [
    ...hashes.matchAll(/\n(?<content>\w{40}) [ *]\.\/(?<path>[^\n]*)/g),
    ...others.matchAll(/\0\.\/(?<path>[^\0]*)\0(?<content>[^\0]*)/g),
  ];
  return new Map(found.map(({ groups: { path = "", content = "" } = {} }) => [path, content]));
}

export interface Difference {
  path: string;
  /** Null where the path is absent. The same kind on both sides means that the contents differ. */
  local: EntryKind | null;
  remote: EntryKind | null;
}

const COMPARE_BATCH = 5000;

/** Reads both sides and changes neither. */
export async function compareSides(
  laptop: Side,
  machine: Side,
  ignored: Matcher,
  report: Reporter,
  only: (path: string) => boolean = () => true,
): Promise<Difference[]> {
  report("progress", "Listing both sides");
  const [local, remote] = await Promise.all([takeInventory(laptop, ignored), takeInventory(machine, ignored)]);
  const paths = [...new Set([...local.keys(), ...remote.keys()])].filter(only);
  const differing = paths.filter((path) => local.get(path) !== remote.get(path));
  const alike = paths.filter((path) => local.get(path) === remote.get(path) && local.get(path) !== "folder");
  for (let done = 0; done < alike.length; done += COMPARE_BATCH) {
    report("progress", `Comparing: ${done.toLocaleString("en-US")} of ${count(alike.length, "file")}`);
    const batch = alike.slice(done, done + COMPARE_BATCH);
    const [here, there] = await Promise.all([contentsOf(laptop, batch, local), contentsOf(machine, batch, remote)]);
    differing.push(...batch.filter((path) => !here.has(path) || here.get(path) !== there.get(path)));
  }
  return differing.sort().map((path) => ({ path, local: local.get(path) ?? null, remote: remote.get(path) ?? null }));
}
