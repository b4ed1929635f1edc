// What a sync needs of the session that runs it.
import type { Reporter } from "../../core/events.ts";
import type { ProjectConfig } from "../../project/config.ts";
import type { Link } from "../../ssh/link.ts";
import type { ShellChannel } from "../../ssh/shell-channel.ts";
import type { Environment } from "../../store/environments.ts";
import type { Daemon } from "../mutagen/daemon.ts";
import type { SideName } from "./core/changes.ts";

export interface SyncOwner {
  readonly environment: Environment;
  readonly report: Reporter;
  readonly config: ProjectConfig;
  /** A sync uses the link while there is one, and never asks for one. */
  readonly connection: { readonly link: Link | undefined };
  /** Among other things it reads vessel.yml again, whose ignores have to hold for whatever is carried next. */
  beforeCarrying(): Promise<void>;
  /** `isEcho` if the change is most likely the sync's own writing. `isDeleted` is to be asked once it has been carried. */
  fileChanged(side: SideName, path: string, isEcho: boolean, isDeleted?: () => boolean): void;
  /** A pass or a direct write has ended well. */
  filesCarried(): void;
}

export interface ComingPass {
  sync: string;
  laptopChanged: boolean;
  machineChanged: boolean;
  machineDeleted: boolean;
  /** It is only a direct write, which never deletes on the laptop. */
  direct?: boolean;
}

/** Keeps what the sync may overwrite or delete on the laptop. */
export interface Safekeeping {
  noteChange(sync: string, path: string): void;
  /** Also comes before a direct write. */
  beforePass(pass: ComingPass): Promise<void>;
  afterDeletion(sync: string): Promise<void>;
}

/** What a session's syncs share. */
export interface SyncContext {
  readonly owner: SyncOwner;
  readonly daemon: Daemon;
  readonly laptopShell: ShellChannel;
  readonly snapshots?: Safekeeping;
  /** The machine changes the project's config file only inside these brackets, so never by a direct write. */
  readonly configGuard: { beforePass(): Promise<void>; afterPass(): Promise<void> };
  readonly configFile?: string;
  /** Nothing is synced in the background until something has asked for files. */
  active: boolean;
  firstSnapshot?: Promise<void>;
}
