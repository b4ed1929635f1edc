// macOS reports events late, in any order, and sometimes only for a folder above. So the watcher there keeps a stamp of
// every entry, and a barrier is one walk that compares them.
import type { Stats } from "node:fs";
import { below, entriesOf, statOf } from "../../core/system/tree.ts";
import type { Matcher } from "../ignores/match.ts";
import type { Change, Watcher } from "./watcher.ts";

interface Folder {
  inode: number;
  entries: Map<string, Folder | number>;
}

/** Starts a stream of paths at which something may have changed. */
export type EventSource = (onPath: (path: string) => void) => Pick<Watcher, "blind" | "close">;

/** A file that may change again within one tick of its disk's clock gets a stamp that equals no other. */
function stampOf({ ctimeMs, size, ino }: Stats): number {
  const tickMs = ctimeMs % 1000 === 0 ? 2000 : 20;
  return Math.abs(Date.now() - ctimeMs) < tickMs ? Number.NaN : ctimeMs + size + (ino % 1e9);
}

export class CheckedTree implements Watcher {
  readonly unordered = true;
  private readonly top: Folder = { inode: 0, entries: new Map() };
  private readonly events: ReturnType<EventSource>;

  constructor(
    private readonly root: string,
    private readonly ignored: Matcher,
    source: EventSource,
    private readonly onChange: (change: Change) => void,
  ) {
    this.events = source((path) => this.follow(path));
    this.checkFolder(this.top, "", () => {});
  }

  get blind(): string | undefined {
    return this.events.blind;
  }

  async barrier(): Promise<boolean> {
    this.follow("");
    return true;
  }

  close(): void {
    this.events.close();
  }

  /** Checks the path, or the first folder on the way to it that is not known yet. */
  private follow(path: string): void {
    const changes: Change[] = [];
    const note = (change: Change): number => changes.push(change);
    const names = path.split("/");
    let [folder, way] = [this.top, ""];
    for (const [index, name] of names.entries()) {
      const known = folder.entries.get(name);
      if (typeof known !== "object" || index === names.length - 1) {
        if (path === "") this.checkFolder(folder, way, note);
        else this.checkEntry(folder, way, name, note);
        break;
      }
      [folder, way] = [known, below(way, name)];
    }
    for (const change of changes) this.onChange(change);
  }

  private checkFolder(folder: Folder, path: string, note: (change: Change) => void): void {
    const names = new Set(entriesOf(`${this.root}/${path}`).map(({ name }) => name));
    for (const name of folder.entries.keys()) {
      if (!names.has(name) && folder.entries.delete(name)) note({ path: below(path, name), gone: true });
    }
    for (const name of names) this.checkEntry(folder, path, name, note);
  }

  private checkEntry(parent: Folder, way: string, name: string, note: (change: Change) => void): void {
    const [path, known] = [below(way, name), parent.entries.get(name)];
    const stats = statOf(`${this.root}/${path}`);
    const wasFolder = typeof known === "object";
    const isSameKind = known !== undefined && wasFolder === stats?.isDirectory();
    if (!stats || (!isSameKind && this.ignored(path, stats.isDirectory()))) {
      if (parent.entries.delete(name)) note({ path, gone: true });
    } else if (!stats.isDirectory()) {
      const stamp = stampOf(stats);
      parent.entries.set(name, stamp);
      if (stamp !== known) note({ path, gone: wasFolder });
    } else {
      const folder = wasFolder && known.inode === stats.ino ? known : { inode: stats.ino, entries: new Map() };
      parent.entries.set(name, folder);
      if (folder !== known) note({ path, gone: wasFolder });
      this.checkFolder(folder, path, note);
    }
  }
}
