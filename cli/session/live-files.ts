import { lstatSync } from "node:fs";
import type { Reporter } from "../core/events.ts";
import type { Daemon } from "../mutagen/daemon.ts";
import { SyncSession } from "../mutagen/sync-session.ts";
import type { SyncConfig } from "../project/config.ts";
import type { Link } from "../ssh/link.ts";
import { idFor } from "../store/paths.ts";

export interface LiveFile {
  localPath: string;
  remotePath: string;
  /** It ends after this long with no read or change. */
  forMs: number;
}

interface Kept extends LiveFile {
  session: SyncSession;
  link?: Link;
  stamp?: string;
  usedAt: number;
}

/**
 * Ignored files that `hydrate --live` keeps in step, each by a Mutagen session of its own. These need no disk check:
 * Mutagen halts rather than delete a session's root, and the root is the one file.
 */
export class LiveFiles {
  private readonly kept = new Map<string, Kept>();

  constructor(
    private readonly daemon: Daemon,
    private readonly report: Reporter,
  ) {}

  get paths(): string[] {
    return [...this.kept.keys()];
  }

  /** Starts from no history, since the two copies have just been made the same. */
  async add(file: LiveFile, settings: SyncConfig, link: Link): Promise<void> {
    await this.remove(file.localPath);
    const config: SyncConfig = { ...settings, name: `live-${idFor(file.localPath)}`, mode: "two-way-safe" };
    const definition = {
      config,
      localRoot: file.localPath,
      remoteRoot: file.remotePath,
      patterns: [],
      pollsItself: true,
    };
    const session = await SyncSession.create(this.daemon, definition);
    await session.connect(link, link.gone);
    await session.flush({ stallMs: 30_000, signal: link.gone, onProgress: () => {} });
    this.kept.set(file.localPath, { ...file, session, link, usedAt: Date.now() });
  }

  async tend(link: Link | undefined): Promise<void> {
    for (const file of [...this.kept.values()]) {
      const stats = lstatSync(file.localPath, { throwIfNoEntry: false });
      const stamp = `${stats?.mtimeMs} ${stats?.atimeMs}`;
      if (stamp !== file.stamp) Object.assign(file, { stamp, usedAt: Date.now() });
      if (!stats || Date.now() - file.usedAt > file.forMs) {
        await this.remove(file.localPath);
        this.report("info", `${file.localPath} is no longer kept live, as it was ${stats ? "unused" : "deleted"}.`);
      } else if (link && file.link !== link) {
        file.link = link;
        await file.session.connect(link, link.gone);
      }
    }
  }

  /** Carries an edit that the next poll would have. */
  async flush(link: Link): Promise<void> {
    const options = { stallMs: 5000, signal: link.gone, onProgress: () => {} };
    await Promise.allSettled([...this.kept.values()].map(({ session }) => session.flush(options)));
  }

  private async remove(localPath: string): Promise<void> {
    const file = this.kept.get(localPath);
    this.kept.delete(localPath);
    await file?.session.terminate();
  }
}
