import { VesselError } from "../../core/errors.ts";
import { spawnPiped } from "../../core/processes.ts";
import { Daemon } from "../../files/mutagen/daemon.ts";
import { SyncSession } from "../../files/mutagen/sync-session.ts";
import { AutomaticSnapshots } from "../../files/snapshots/automatic.ts";
import type { Root } from "../../files/snapshots/listing.ts";
import { FolderSync, type SyncContext } from "../../files/sync/folder-sync.ts";
import { mergeTroubles, type Troubles } from "../../files/sync/troubles.ts";
import type { SyncConfig } from "../../project/config.ts";
import { ShellChannel } from "../../ssh/shell-channel.ts";
import { linkOf } from "../../store/project-links.ts";
import { rememberedSessions } from "../../store/sync-history.ts";
import { LiveFiles } from "./live-files.ts";

export type SyncsContext = Pick<
  SyncContext,
  "environment" | "project" | "report" | "stallMs" | "link" | "onChange" | "beforeRules"
> & {
  afterPass(): void;
};

/** All of a session's syncs, with the daemon and the snapshots that they share. */
export class Syncs {
  all: FolderSync[] = [];
  readonly liveFiles: LiveFiles;
  private readonly daemon: Daemon;
  private readonly snapshots: AutomaticSnapshots | undefined;
  private readonly syncContext: SyncContext;
  private firstSnapshot: Promise<void> | undefined;
  /** Nothing is synced in the background until something asks for files. */
  private active = false;

  constructor(context: SyncsContext) {
    const { environment, report } = context;
    this.daemon = new Daemon(environment.id, report);
    SyncSession.sweep(this.daemon, rememberedSessions(environment.id));
    this.liveFiles = new LiveFiles(this.daemon, report);
    const roots = (): Promise<Root[]> => this.roots();
    const busy = (): boolean => this.all.some((sync) => sync.busy);
    const snapshots =
      environment.kind !== "member"
        ? new AutomaticSnapshots(linkOf(environment.folder).id, roots, busy, report)
        : undefined;
    this.snapshots = snapshots;
    this.syncContext = {
      ...context,
      daemon: this.daemon,
      laptopShell: new ShellChannel(spawnPiped("/bin/sh", [])),
      link: () => (this.active ? context.link() : undefined),
      onChange: (side, change, duringPass) => {
        if (side === "laptop") snapshots?.noteChange();
        context.onChange(side, change, duringPass);
      },
      beforePass: async (pass) => {
        // A pass with no history cannot change a file on the laptop, so the snapshot is taken beside it.
        if (pass.fresh) return;
        await this.firstSnapshot;
        await snapshots?.beforePass(pass);
      },
      afterPass: async ({ mayHaveDeleted }) => {
        await this.firstSnapshot;
        if (mayHaveDeleted) await snapshots?.afterDeletion();
        context.afterPass();
      },
    };
  }

  get running(): FolderSync[] {
    return this.all.filter(({ paused }) => !paused);
  }

  get troubles(): Troubles {
    return mergeTroubles(this.all.map((sync) => sync.troubles));
  }

  /** Makes the syncs those of `configs`. */
  configure(configs: readonly SyncConfig[]): void {
    for (const sync of this.all.filter(({ config }) => !configs.some(({ name }) => name === config.name))) {
      sync.close();
      void sync.letGo();
    }
    this.all = configs.map((config) => {
      const sync =
        this.all.find((each) => each.config.name === config.name) ?? new FolderSync(config, this.syncContext);
      sync.reconfigure(config);
      return sync;
    });
  }

  /** Begins all that needs no machine, so that it overlaps with connecting. */
  activate(): void {
    if (this.active) return;
    this.active = true;
    this.daemon.start().catch(() => {});
    for (const sync of this.all) sync.prepare().catch(() => {});
    this.firstSnapshot = this.snapshots?.catchUp("session");
  }

  select(name: string | undefined): FolderSync[] {
    const chosen = this.all.filter(({ config }) => name === undefined || config.name === name);
    if (chosen.length > 0 || name === undefined) return chosen;
    throw new VesselError(
      `There is no sync named "${name}".`,
      `Choose one of: ${this.all.map(({ config }) => config.name).join(", ")}.`,
    );
  }

  /** Waits for every one of them, even if one fails. */
  async settle(syncs: readonly FolderSync[], options?: { force: boolean }): Promise<Troubles> {
    const results = syncs.map((sync) => sync.settle(options));
    await Promise.allSettled([...results, this.liveFiles.flush()]);
    return mergeTroubles(await Promise.all(results));
  }

  async close(): Promise<void> {
    this.snapshots?.close();
    for (const sync of this.all) sync.close();
    this.syncContext.laptopShell.close();
    await this.daemon.stop();
  }

  /** Each is watched by the time that it is given, so no change after its capture goes unseen. */
  private roots(): Promise<Root[]> {
    return Promise.all(
      this.all.map(async (sync) => {
        const patterns = await sync.prepare();
        return { name: sync.config.name, folder: sync.config.local, patterns: async () => patterns };
      }),
    );
  }
}
