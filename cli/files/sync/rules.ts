import { Queue } from "../../core/queue.ts";
import { entriesOf } from "../../core/system/tree.ts";
import type { SyncConfig } from "../../project/config.ts";
import type { ForcedFiles } from "../../store/forced-files.ts";
import { readIgnores } from "../ignores/rules.ts";
import type { Sources } from "../ignores/sources.ts";

/** A sync's settings, with the ignore list that they gave. */
export interface Rules {
  config: SyncConfig;
  patterns: string[];
}

/** Keeps a sync's ignore list current. Making one walks the folder, so that is done only when it may have changed. */
export class RulesCache {
  stale = true;
  private current: Rules | undefined;
  private readonly queue = new Queue();
  private sources: Sources | undefined;
  private forced: string[] = [];
  private forcedAtLastPass: string[] | undefined;

  constructor(private readonly stored: ForcedFiles) {}

  /** Whether git's index, or another file that no watcher sees, has changed since the list was made. */
  get isBehindGit(): boolean {
    return this.sources?.changed ?? false;
  }

  /** Call as a pass begins with `patterns`, and call the result if it carries everything. */
  passBegins(patterns: readonly string[]): () => void {
    const [paths, used] = [this.forced, new Set(patterns)];
    // The list may have been made anew while the pass was getting ready.
    if (!this.current?.patterns.every((pattern) => used.has(pattern))) return () => {};
    return () => {
      if (paths.join("\0") === this.forcedAtLastPass?.join("\0")) return;
      this.stored.write({ paths });
      this.forcedAtLastPass = paths;
      this.stale = true;
    };
  }

  /** Gives the same object for as long as nothing has changed. */
  refresh(config: SyncConfig): Promise<Rules> {
    return this.queue.run(() => this.renew(config));
  }

  private async renew(config: SyncConfig): Promise<Rules> {
    if (this.current?.config === config && !this.stale && !this.isBehindGit) return this.current;
    this.forcedAtLastPass ??= this.stored.read()?.paths ?? [];
    this.stale = false;
    const { patterns, forced, sources } = await readIgnores(config, entriesOf, this.forcedAtLastPass).catch(
      (error: unknown) => {
        this.stale = true;
        throw error;
      },
    );
    this.sources = sources;
    this.forced = forced;
    if (this.current?.config !== config || this.current.patterns.join("\n") !== patterns.join("\n"))
      this.current = { config, patterns };
    return this.current;
  }
}
