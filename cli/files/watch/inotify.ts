// On Linux every folder needs a watch of its own. @parcel/watcher adds none inside a tree that is moved in or made by
// `mkdir -p`, so later saves there are never reported, and Node's recursive mode cannot leave ignored folders out.
import { type FSWatcher, unlinkSync, watch, writeFileSync } from "node:fs";
import { codeOf } from "../../core/errors.ts";
import { below, entriesOf, statOf } from "../../core/system/tree.ts";
import type { Matcher } from "../ignores/match.ts";
import type { Change } from "./watcher.ts";

interface Folder {
  watcher: FSWatcher;
  children: Map<string, Folder>;
}

// Node drops the kernel's notice that its queue (16,384 events by default) overflowed. An overflow always comes at
// the end of one long read, so after a long read every tree is walked again.
const LONG_READ = 2000;
const BARRIER_TIMEOUT_MS = 1000;
const trees = new Set<InotifyTree>();
let eventsInRead = 0;
let cookies = 0;

function countEvent(): void {
  if (eventsInRead++ > 0) return;
  setImmediate(() => {
    const mayHaveOverflowed = eventsInRead >= LONG_READ;
    eventsInRead = 0;
    if (mayHaveOverflowed) for (const tree of trees) tree.restart();
  });
}

function unwatch(folder: Folder | undefined): void {
  folder?.watcher.close();
  for (const child of folder?.children.values() ?? []) unwatch(child);
}

export class InotifyTree {
  blind: string | undefined;
  private top: Folder | undefined;
  private retry: NodeJS.Timeout | undefined;

  constructor(
    private readonly root: string,
    private readonly ignored: Matcher,
    private readonly scratch: string,
    private readonly onChange: (change: Change) => void,
  ) {
    trees.add(this);
    this.top = this.add("", false);
  }

  /**
   * All of a process's watches share one kernel queue, which keeps its order. So once the event for a file written
   * now has come, so has every earlier one. The file lies outside the tree.
   */
  barrier(): Promise<boolean> {
    if (this.blind || !this.top) return Promise.resolve(false);
    const cookie = `${this.scratch}/cookie-${process.pid}-${cookies++}`;
    return new Promise((resolve) => {
      let watcher: FSWatcher | undefined;
      const finish = (seen: boolean): void => {
        clearTimeout(timer);
        watcher?.close();
        setImmediate(() => resolve(seen && !this.blind && this.top !== undefined));
      };
      const timer = setTimeout(finish, BARRIER_TIMEOUT_MS, false);
      try {
        writeFileSync(cookie, "");
        watcher = watch(cookie, () => finish(true));
        unlinkSync(cookie);
      } catch {
        finish(false);
      }
    });
  }

  restart(): void {
    const hadRoot = this.top !== undefined;
    unwatch(this.top);
    this.top = this.add("", false);
    if (hadRoot || this.top) this.onChange({ path: "", gone: true });
    // No event will say when a folder that has gone is back.
    clearTimeout(this.retry);
    if (!this.top && !this.blind) this.retry = setTimeout(() => this.restart(), 500);
  }

  close(): void {
    trees.delete(this);
    clearTimeout(this.retry);
    unwatch(this.top);
    this.top = undefined;
  }

  /** Watches before it reads, so that an entry made meanwhile is seen one way or the other. */
  private add(path: string, announce: boolean): Folder | undefined {
    if (this.blind) return undefined;
    const children = new Map<string, Folder>();
    let watcher: FSWatcher;
    try {
      // With the final dot, an event on the folder itself is named ".", which no entry can be.
      watcher = watch(`${this.root}/${path}/.`, (kind, name) => this.handle(path, children, kind, name ?? "."));
    } catch (error) {
      const code = codeOf(error) ?? "";
      if (!["ENOENT", "ENOTDIR", "EACCES"].includes(code)) this.blind = `the inotify limit was reached (${code})`;
      return undefined;
    }
    for (const entry of entriesOf(`${this.root}/${path}`)) {
      if (!announce && !entry.isDirectory()) continue;
      const child = below(path, entry.name);
      if (this.ignored(child, entry.isDirectory())) continue;
      if (announce) this.onChange({ path: child, gone: false });
      const folder = entry.isDirectory() && this.add(child, announce);
      if (folder) children.set(entry.name, folder);
    }
    return { watcher, children };
  }

  private handle(folder: string, children: Map<string, Folder>, kind: string, name: string): void {
    countEvent();
    if (name === ".") {
      if (folder === "") this.restart();
      return;
    }
    const path = below(folder, name);
    if (kind === "change") {
      if (!this.ignored(path, false)) this.onChange({ path, gone: false });
      return;
    }
    // A repository that begins or ends here changes what is ignored below it.
    if (name === ".git") this.onChange({ path: "", gone: false });
    // A new folder may have the inode of the one that it replaces, so any event on a folder renews its watches.
    const wasWatched = children.has(name);
    unwatch(children.get(name));
    children.delete(name);
    const stats = statOf(`${this.root}/${path}`);
    const isFolder = stats?.isDirectory() ?? false;
    const ignored = this.ignored(path, isFolder);
    if (ignored && !wasWatched) return;
    this.onChange({ path, gone: !stats || wasWatched });
    const added = isFolder && !ignored && this.add(path, true);
    if (added) children.set(name, added);
  }
}
