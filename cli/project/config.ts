import type { ProviderName } from "../store/environments.ts";

/** An SSH host that is not ours. Whatever is left out comes from the user's SSH config. */
export interface SshHost {
  /** `[user@]host`. */
  destination: string;
  port?: number;
  identityFile?: string;
}

/** A dev container feature: a package of install steps. `folder` is absolute, for one that the project holds. */
export interface Feature {
  id: string;
  options: Record<string, string>;
  folder?: string;
}

/** Where an image that was built with features has the commands that they ask for. */
export const FEATURE_COMMANDS = "/usr/local/share/vessel-features";

/** An image to build: from the project's Dockerfile or else from `image`, and then its features. Paths are absolute. */
export interface ImageBuild {
  dockerfile?: string;
  image?: string;
  context: string;
  args: Record<string, string>;
  target?: string;
  features?: Feature[];
  /** Whom the features install for. */
  user?: string;
}

/** A TCP port on loopback, or the path of a Unix socket (absolute on the laptop; absolute or `~/…` on the machine). */
export type Endpoint = number | string;

export interface Forward {
  local: Endpoint;
  remote: Endpoint;
}

export type SyncMode = "two-way-safe" | "two-way-resolved" | "one-way-safe" | "one-way-replica";
export type SymlinkMode = "portable" | "ignore" | "posix-raw";

/** What can differ between the two sides of a sync. Modes are octal text, such as `0644`. */
export interface SideSettings {
  fileMode: string;
  directoryMode: string;
  owner?: string;
  group?: string;
  /** `poll` is for a file system whose events cannot be trusted. */
  watch: "events" | "poll";
  pollIntervalMs?: number;
}

/** The name of the sync of the project's own folder. */
export const MAIN_SYNC = "project";

/** One sync, with `sync.defaults` and the top-level `ignore` already folded in. */
export interface SyncConfig {
  name: string;
  /** Absolute. */
  local: string;
  /** Absolute, `~/…`, or relative to the project's folder on the machine, which is `.`. */
  remote: string;
  mode: SyncMode;
  symlinks: SymlinkMode;
  /** In .gitignore syntax, applied after the .gitignore files. */
  ignore: string[];
  gitignore: boolean;
  ignoreVcs: boolean;
  /** Whether `start` waits for this sync's first pass. */
  flushOnCreate: boolean;
  /** False leaves every change to Mutagen. */
  direct?: boolean;
  maxEntryCount?: number;
  localSettings: SideSettings;
  remoteSettings: SideSettings;
}

export type HookName = `${"before" | "after"}${"Create" | "Pause" | "Resume" | "Terminate"}`;

export interface NamedCommand {
  line: string;
  on: "machine" | "laptop";
}

/** A folder that lives only on the machine, and that named snapshots include. */
export interface DataFolder {
  name: string;
  /** Absolute, `~/…`, or relative to the project's folder on the machine. */
  path: string;
  /** Shell lines run on the machine around both saving and restoring the folder. */
  before: string[];
  after: string[];
}

/** Stands among the data folders for the volumes of `compose` and `databases`. */
export const CONTAINER_DATA: DataFolder = { name: "containers", path: "(containers)", before: [], after: [] };

/** All that a named snapshot takes from the machine. */
export function dataOf({ data, compose, databases }: ProjectConfig): DataFolder[] {
  return compose || databases.length > 0 ? [...data, CONTAINER_DATA] : data;
}

export interface ComposeConfig {
  /** Relative to the project's folder. Later ones override earlier ones. Empty for those that Compose would find. */
  files: string[];
  /** Empty for every service that has no profile. */
  services: string[];
}

export const DATABASE_KINDS = ["postgres", "mysql", "mariadb", "redis", "mongo"] as const;
export type DatabaseKind = (typeof DATABASE_KINDS)[number];

export interface Database {
  kind: DatabaseKind;
  /** A tag of its official image. */
  version?: string;
}

export interface FleetMember {
  name: string;
  provider: ProviderName;
  count: number;
  tags: Record<string, string>;
  host?: SshHost;
  remotePath?: string;
  image?: string;
  size?: string;
  memoryMb?: number;
  region?: string;
}

export interface FleetConfig {
  members: FleetMember[];
  filesets: Record<string, { include: string[]; exclude: string[]; required: boolean }>;
  concurrency?: number;
  fenceTimeoutMs?: number;
  runTimeoutMs?: number;
  probeTimeoutMs?: number;
  /** How many failed probes in a row leave a member out. */
  failureThreshold?: number;
}

/** vessel.yml once validated, with defaults filled in and units made plain. */
export interface ProjectConfig {
  name: string;
  provider?: ProviderName;
  host?: SshHost;
  /** The project's folder on `host`. */
  remotePath?: string;
  /** A preset's name or an image reference. */
  image?: string;
  build?: ImageBuild;
  /** The image's user, whose ids, groups and tools the login gets. */
  user?: string;
  /** Absolute paths on the machine, and where each leads: `~/…`, or relative to the project's folder. */
  mounts?: Record<string, string>;
  region?: string;
  size?: string;
  memoryMb?: number;
  volumeGb: number | false;
  idleTimeoutMs: number;
  sleep: "stop" | "suspend";
  dozeAfterMs: number | false;
  /** How long a sync may show no progress before whatever waits for it fails. */
  syncTimeoutMs: number;
  forwarding: Forward[];
  /** The machine listens at `remote`, and reaches `local` on the laptop. */
  reverse: Forward[];
  autoForward: boolean;
  forwardAgent: boolean;
  /** Versions by the names that mise knows. */
  tools: Record<string, string>;
  packages: string[];
  /** Each is absolute, `~/…`, or relative to the project's folder on the machine. */
  path: string[];
  git: boolean;
  /** Relative to the project's folder. */
  copyBack: string[];
  /** Also true when `compose` or `databases` need it. */
  docker: boolean;
  compose?: ComposeConfig;
  databases: Database[];
  env: Record<string, string>;
  /** Names of variables in the laptop's environment. */
  secrets: string[];
  setup: string[];
  services: Record<string, string>;
  commands: Record<string, NamedCommand>;
  hooks: Partial<Record<HookName, string[]>>;
  syncs: SyncConfig[];
  data: DataFolder[];
  fleet: FleetConfig;
}

export interface Project {
  /** The id of the project's environment. */
  id: string;
  /** The real path of the folder that holds `file`. */
  folder: string;
  file: string;
  config: ProjectConfig;
}
