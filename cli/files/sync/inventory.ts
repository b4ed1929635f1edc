import type { Reporter } from "../../core/events.ts";
import { count } from "../../core/format.ts";
import { isMisnamed, staysInside } from "../../core/tree.ts";
import type { Matcher } from "../ignores/match.ts";
import type { Side } from "./side.ts";

export type EntryKind = "folder" | "link" | "executable" | "file";

/** The entries below a side's root that are not ignored, parents first. */
export type Inventory = Map<string, EntryKind>;

const KINDS: Record<string, EntryKind> = { d: "folder", l: "link", x: "executable", f: "file" };

const tag = (letter: string): string => `-exec printf '${letter}%s\\0' {} +`;
const DESCRIBE = `\\( -type d ${tag("d")} -o -type l ${tag("l")} -o -type f -perm -100 ${tag("x")} -o -type f ${tag("f")} \\)`;

async function list(side: Side, paths: readonly string[], depth: 0 | 1): Promise<[string, EntryKind][]> {
  // An entry that cannot be read is left out here and reported by the sync.
  const script = `printf '\\0'; find "$@" -mindepth ${depth} -maxdepth ${depth} ${DESCRIBE} 2>/dev/null; :`;
  return (await side.runOn(paths, script)).split("\0").flatMap((record): [string, EntryKind][] => {
    const [kind, path] = [KINDS[record[0] ?? ""], record.slice(3)];
    return kind && record.startsWith("./", 1) && staysInside(path) ? [[path, kind]] : [];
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

const HASH = `printf '\\n'; if command -v sha1sum >/dev/null; then sha1sum "$@"; else shasum "$@"; fi 2>/dev/null; :`;
const READ_LINKS = `for link; do printf '\\0%s\\0%s' "$link" "$(readlink "$link")"; done`;
const ESCAPES: Record<string, string> = { n: "\n", r: "\r", "\\": "\\" };

/** A file's hash or a link's target, by path. */
async function contentsOf(side: Side, paths: string[], inventory: Inventory): Promise<Map<string, string>> {
  const contents = new Map<string, string>();
  const links = paths.filter((path) => inventory.get(path) === "link");
  const files = paths.filter((path) => inventory.get(path) !== "link");
  for (const [, escaped, hash = "", path = ""] of (await side.runOn(files, HASH)).matchAll(
    /\n(\\?)(\w{40}) [ *]\.\/([^\n]*)/g,
  )) {
    contents.set(escaped ? path.replace(/\\(.)/g, (_, letter: string) => ESCAPES[letter] ?? letter) : path, hash);
  }
  for (const [, path = "", target = ""] of (await side.runOn(links, READ_LINKS)).matchAll(
    /\0\.\/([^\0]*)\0([^\0]*)/g,
  )) {
    contents.set(path, target);
  }
  return contents;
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
