import { silent } from "../../../core/events.ts";
import { count } from "../../../core/text/format.ts";
import type { SyncMode } from "../../../project/config.ts";
import { withArguments } from "../../../ssh/script.ts";
import HOLDS_FILES from "../../../ssh/scripts/sync/holds-files.sh";
import REMOVE_FOLDERS from "../../../ssh/scripts/sync/remove-folders.sh";
import { newKeptFolder } from "../../../store/kept.ts";
import type { Matcher } from "../../ignores/match.ts";
import { DISK_MARKER } from "../../ignores/rules.ts";
import { compareSides, type Difference } from "../inventory.ts";
import { Side } from "../side.ts";
import { copyEntries } from "../transfer.ts";

export interface Merge {
  laptop: Side;
  machine: Side;
  /** The side that gives way: the machine, or for a mirror the laptop. */
  copy: Side;
  ignored: Matcher;
  mode: SyncMode;
  /** The copy is a stranger or an old backup, so nothing in it may reach the original. */
  distrusted: boolean;
  /** The paths to look at, if not all. */
  only?: (path: string) => boolean;
  environmentName: string;
}

function isInTheWay(difference: Difference, { copy, mode, distrusted }: Merge): boolean {
  const [inCopy, inOriginal] =
    copy.name === "machine" ? [difference.remote, difference.local] : [difference.local, difference.remote];
  if (!inCopy) return false;
  if (inOriginal) return distrusted || mode === "one-way-replica";
  return mode === "one-way-replica" || (distrusted && mode !== "one-way-safe");
}

export function describeKept(files: number, side: Side, folder: string): string {
  return `${count(files, "file")} on the ${side.name} differed. Copies are in ${folder}`;
}

/**
 * Before two folders with no common history are merged, saves on the laptop whatever the merge would overwrite in the
 * copy. From a distrusted copy it also takes those files away, so that the merge can only fill it.
 */
export async function setAside(merge: Merge): Promise<{ files: number; folder: string } | undefined> {
  const { laptop, machine, copy, ignored } = merge;
  // In the other modes a difference is a conflict, which keeps both versions.
  if (!merge.distrusted && merge.mode !== "one-way-replica") return undefined;
  if (!(await copy.passes(withArguments(HOLDS_FILES, DISK_MARKER)))) return undefined;
  const entries = (await compareSides(laptop, machine, ignored, silent, merge.only)).filter((entry) =>
    isInTheWay(entry, merge),
  );
  const isFolder = (entry: Difference): boolean => (copy === machine ? entry.remote : entry.local) === "folder";
  const files = entries.filter((entry) => !isFolder(entry)).map(({ path }) => path);
  const folder = files.length > 0 ? newKeptFolder(merge.environmentName) : undefined;
  if (folder) await copyEntries(copy, Side.laptop(folder), files);
  if (merge.distrusted) {
    await copy.runOn(files, 'rm -f "$@"');
    // Deepest first.
    const folders = entries.filter(isFolder).map(({ path }) => path);
    await copy.runOn(folders.reverse(), REMOVE_FOLDERS);
  }
  return folder ? { files: files.length, folder } : undefined;
}
