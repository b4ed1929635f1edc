import { Queue } from "../../core/queue.ts";
import type { SyncConfig } from "../../project/config.ts";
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

  /** Gives the same object for as long as nothing has changed. */
  refresh(config: SyncConfig): Promise<Rules> {
    return this.queue.run(() => this.renew(config));
  }

  private async renew(config: SyncConfig): Promise<Rules> {
    if (this.current?.config === config && !this.stale && !this.sources?.changed) return this.current;
    this.stale = false;
    const { patterns, sources } = await readIgnores(config).catch((error: unknown) => {
      this.stale = true;
      throw error;
    });
    this.sources = sources;
    if (this.current?.config !== config || this.current.patterns.join("\n") !== patterns.join("\n"))
      this.current = { config, patterns };
    return this.current;
  }
}
