import { VesselError } from "../../core/errors.ts";
import { spawnPiped } from "../../core/system/processes.ts";
import { Daemon } from "../../files/mutagen/daemon.ts";
import { SyncSession } from "../../files/mutagen/sync-session.ts";
import { AutomaticSnapshots } from "../../files/snapshots/automatic.ts";
import type { Root } from "../../files/snapshots/listing.ts";
import type { SyncContext, SyncOwner } from "../../files/sync/context.ts";
import { FolderSync, type SettleOptions } from "../../files/sync/folder-sync.ts";
import { mergeTroubles, type Troubles } from "../../files/sync/troubles.ts";
import type { SyncConfig } from "../../project/config.ts";
import { ShellChannel } from "../../ssh/shell-channel.ts";
import { linkOf } from "../../store/project-links.ts";
import { rememberedSessions } from "../../store/sync-history.ts";
import type { SessionPlan } from "../plan.ts";
import { ConfigGuard } from "./config-guard.ts";
import { LiveFiles } from "./live-files.ts";

/** All of a session's syncs, with the daemon and the snapshots that they share. */
export class Syncs {
  all: FolderSync[] = [];
  readonly liveFiles: LiveFiles;
  private readonly snapshots: AutomaticSnapshots | undefined;
  private readonly context: SyncContext;

  constructor(owner: SyncOwner, plan: SessionPlan) {
    const { environment, report } = owner;
    const daemon = new Daemon(environment.id, report);
    SyncSession.sweep(daemon, rememberedSessions(environment.id));
    this.liveFiles = new LiveFiles(daemon, report);
    const roots = (): Promise<Root[]> => this.roots();
    const busy = (): boolean => this.all.some((sync) => sync.busy);
    if (environment.kind !== "member")
      this.snapshots = new AutomaticSnapshots(linkOf(environment.folder).id, roots, busy, report);
    this.context = {
      owner,
      daemon,
      laptopShell: new ShellChannel(spawnPiped("/bin/sh", [])),
      snapshots: this.snapshots,
      configGuard: new ConfigGuard(plan),
      configFile: plan.source?.file,
      active: false,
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
      const sync = this.all.find((each) => each.config.name === config.name) ?? new FolderSync(config, this.context);
      sync.reconfigure(config);
      return sync;
    });
  }

  /** Begins all that needs no machine, so that it overlaps with connecting. */
  activate(): void {
    if (this.context.active) return;
    this.context.active = true;
    this.context.daemon.start().catch(() => {});
    for (const sync of this.all) sync.prepare().catch(() => {});
    this.context.firstSnapshot = this.snapshots?.catchUp("session");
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
  async settle(syncs: readonly FolderSync[], options?: SettleOptions): Promise<Troubles> {
    const results = syncs.map((sync) => sync.settle(options));
    await Promise.allSettled([...results, this.liveFiles.flush()]);
    return mergeTroubles(await Promise.all(results));
  }

  async close(): Promise<void> {
    this.snapshots?.close();
    for (const sync of this.all) sync.close();
    this.context.laptopShell.close();
    await this.context.daemon.stop();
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
