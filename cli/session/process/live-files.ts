import { lstatSync } from "node:fs";
import type { Reporter } from "../../core/events.ts";
import { statOf } from "../../core/system/tree.ts";
import type { Daemon } from "../../files/mutagen/daemon.ts";
import { SyncSession } from "../../files/mutagen/sync-session.ts";
import type { SideSettings, SyncConfig } from "../../project/config.ts";
import type { Link } from "../../ssh/link.ts";
import { withArguments } from "../../ssh/script.ts";
import MODE from "../../ssh/scripts/sync/mode.sh";
import { idFor } from "../../store/paths.ts";
import type { LiveFile } from "../protocol.ts";

interface Kept extends LiveFile {
  session: SyncSession;
  link: Link;
  stamp?: string;
  usedAt: number;
}

/** Mutagen gives a file that it replaces the mode for new ones, and adds the executable bits by itself. */
function keepingMode(settings: SideSettings, mode = 0): SideSettings {
  return mode & 0o666 ? { ...settings, fileMode: `0${(mode & 0o666).toString(8)}` } : settings;
}

/**
 * Ignored files that `hydrate --live` keeps in step, each by a Mutagen session of its own. They have no disk check, so
 * none outlasts its connection.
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
    const remoteMode = (await link.shell.run(withArguments(MODE, file.remotePath))).output;
    const config: SyncConfig = {
      ...settings,
      name: `live-${idFor(file.localPath)}`,
      mode: "two-way-safe",
      localSettings: keepingMode(settings.localSettings, statOf(file.localPath)?.mode),
      remoteSettings: keepingMode(settings.remoteSettings, Number.parseInt(remoteMode, 8)),
    };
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

  async tend(): Promise<void> {
    for (const file of [...this.kept.values()]) {
      const stats = lstatSync(file.localPath, { throwIfNoEntry: false });
      const stamp = `${stats?.mtimeMs} ${stats?.atimeMs}`;
      if (stamp !== file.stamp) Object.assign(file, { stamp, usedAt: Date.now() });
      const unused = Date.now() - file.usedAt > file.forMs;
      const why = file.link.gone.aborted
        ? "its connection ended"
        : !stats
          ? "it was deleted"
          : unused && "it was unused";
      if (!why) continue;
      await this.flushOne(file);
      await this.remove(file.localPath);
      this.report("info", `${file.localPath} is no longer kept live, as ${why}.`);
    }
  }

  /** Carries an edit that the next poll would have. */
  async flush(): Promise<void> {
    await Promise.all([...this.kept.values()].map((file) => this.flushOne(file)));
  }

  private async flushOne({ session, link, localPath }: Kept): Promise<void> {
    const state = await session.flush({ stallMs: 5000, signal: link.gone, onProgress: () => {} }).then(
      () => session.state(),
      () => undefined,
    );
    if (state?.conflicts.length)
      this.report("warning", `${localPath} was changed on both sides, and each keeps its own.`);
  }

  private async remove(localPath: string): Promise<void> {
    const file = this.kept.get(localPath);
    this.kept.delete(localPath);
    await file?.session.terminate();
  }
}
