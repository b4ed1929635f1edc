import { join } from "node:path";
import { below, entriesOf, statOf } from "../../core/system/tree.ts";

const folded = (name: string): string => name.normalize("NFD").toLowerCase();

/**
 * How a folder's entries are really spelled. A Mac's disk answers to a name in any letter case, composed or not, so that
 * a path can be found there does not show that it is there. It reads each folder once.
 */
export class DiskNames {
  private readonly folders = new Map<string, Set<string>>();

  constructor(private readonly root: string) {}

  /** The path of the entry that the disk gives for `path`, or undefined if there is none. */
  of(path: string): string | undefined {
    const cut = path.lastIndexOf("/");
    const parent = cut === -1 ? "" : this.of(path.slice(0, cut));
    if (parent === undefined) return undefined;
    const [name, names] = [path.slice(cut + 1), this.namesIn(parent)];
    if (names.has(name)) return below(parent, name);
    if (!statOf(join(this.root, parent, name))) return undefined;
    return below(parent, [...names].find((other) => folded(other) === folded(name)) ?? name);
  }

  private namesIn(folder: string): Set<string> {
    const names = this.folders.get(folder) ?? new Set(entriesOf(join(this.root, folder)).map(({ name }) => name));
    this.folders.set(folder, names);
    return names;
  }
}
