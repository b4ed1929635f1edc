// Which of the laptop's entries a fill takes. Only the plainest qualify, which every disk stores just as they are
// named. Mutagen carries the rest, and reports what is wrong with them.
import { below, type Entry, entriesOf, statOf } from "../../../core/system/tree.ts";
import type { Matcher } from "../../ignores/match.ts";

export interface Chosen {
  files: string[];
  folders: Map<string, Chosen>;
  /** Of the files at every depth. */
  count: number;
}

const PLAIN_NAME = /^[ -~]+$/;
/** What Windows' disks refuse or change, and what Mutagen passes over. */
const AWKWARD_NAME = /[\\:*?"<>|]|[. ]$|^\.mutagen-temporary-/;

/** Two names that differ only in case may be one file on the machine. */
function plainEntries(folder: string): Entry[] {
  const byFoldedName = new Map<string, Entry | undefined>();
  for (const entry of entriesOf(folder)) {
    const folded = entry.name.toLowerCase();
    byFoldedName.set(folded, byFoldedName.has(folded) ? undefined : entry);
  }
  return [...byFoldedName.values()].flatMap((entry) =>
    entry && PLAIN_NAME.test(entry.name) && !AWKWARD_NAME.test(entry.name) ? entry : [],
  );
}

export function choose(root: string, ignored: Matcher): Chosen {
  const device = statOf(root)?.dev;
  const chooseIn = (folder: string): Chosen => {
    const chosen: Chosen = { files: [], folders: new Map(), count: 0 };
    for (const entry of plainEntries(`${root}/${folder}`)) {
      const path = below(folder, entry.name);
      if (ignored(path, entry.isDirectory())) continue;
      if (entry.isFile()) chosen.files.push(entry.name);
      // Mutagen does not enter another file system.
      const inside = entry.isDirectory() && statOf(`${root}/${path}`)?.dev === device ? chooseIn(path) : undefined;
      if (!inside?.count) continue;
      chosen.folders.set(entry.name, inside);
      chosen.count += inside.count;
    }
    chosen.count += chosen.files.length;
    return chosen;
  };
  return chooseIn("");
}
