import { basename, isAbsolute, posix, relative } from "node:path";
import { MAIN_SYNC, type SideSettings, type SyncConfig } from "../config.ts";
import { localPath, tidyRemotePath } from "../paths.ts";
import { indexOfRepeat, Mistake } from "./mistake.ts";
import type { WrittenProject } from "./schema.ts";
import type { WrittenSide, WrittenSync } from "./sync-schema.ts";
import { SYNC_NAME } from "./values.ts";

/** The main sync, with every setting at its default. */
export function defaultSync(local: string, remote: string): SyncConfig {
  const side: SideSettings = { fileMode: "0644", directoryMode: "0755", watch: "events" };
  return {
    name: MAIN_SYNC,
    local,
    remote,
    mode: "two-way-resolved",
    symlinks: "portable",
    ignore: [],
    gitignore: true,
    ignoreVcs: true,
    flushOnCreate: true,
    localSettings: { ...side },
    remoteSettings: { ...side },
  };
}

function overlay<T extends object>(base: T, changes: Partial<T>): T {
  return { ...base, ...Object.fromEntries(Object.entries(changes).filter(([, value]) => value !== undefined)) };
}

function applySide(base: SideSettings, written: WrittenSide = {}): SideSettings {
  const { permissions } = written;
  const { mode, pollingInterval } = typeof written.watch === "object" ? written.watch : { mode: written.watch };
  return overlay(base, {
    fileMode: written.fileMode ?? permissions?.defaultFileMode,
    directoryMode: written.directoryMode ?? permissions?.defaultDirectoryMode,
    owner: written.owner ?? permissions?.defaultOwner,
    group: written.group ?? permissions?.defaultGroup,
    watch: mode && (mode === "poll" || mode === "force-poll" ? "poll" : "events"),
    pollIntervalMs: written.pollInterval ?? (pollingInterval && pollingInterval * 1000),
  });
}

function applySettings(base: SyncConfig, written: WrittenSync = {}): SyncConfig {
  const ignore = Array.isArray(written.ignore) ? { paths: written.ignore } : written.ignore;
  return overlay(base, {
    mode: written.mode,
    symlinks: written.symlinks ?? written.symlink?.mode,
    ignore: [...base.ignore, ...(ignore?.paths ?? [])],
    gitignore: written.gitignore,
    ignoreVcs: written.ignoreVcs ?? ignore?.vcs,
    flushOnCreate: written.flushOnCreate,
    direct: written.direct,
    maxEntryCount: written.maxEntryCount,
    localSettings: [written, written.configurationAlpha, written.localSettings].reduce(applySide, base.localSettings),
    remoteSettings: [written, written.configurationBeta, written.remoteSettings].reduce(applySide, base.remoteSettings),
  });
}

function foldersOf(name: string, written: WrittenSync, folder: string): { local: string; remote: string } {
  const at = ["sync", name];
  if (!SYNC_NAME.test(name)) {
    throw new Mistake(at, "This is not a usable name", "Use a letter, then letters, digits and dashes.");
  }
  if (written.local === undefined && name !== MAIN_SYNC) {
    throw new Mistake(at, "This sync has no `local` folder", "Add one. Settings for every sync go under `defaults`.");
  }
  const local = localPath(folder, written.local ?? ".");
  if (written.remote !== undefined) return { local, remote: tidyRemotePath(written.remote) };
  if (name === MAIN_SYNC) return { local, remote: "." };
  if (/^(\/|~\/|~$)/.test(written.local ?? "")) {
    throw new Mistake(at, "This sync has no `remote` folder", `Add one, such as \`remote: ~/${basename(local)}\`.`);
  }
  return { local, remote: relative(folder, local) || "." };
}

/** The way from one folder on the machine down to another, if both start at the same place and one holds the other. */
function wayDown(outer: string, inner: string): string | undefined {
  const start = (path: string): string => /^(\/|~(?=\/|$)|(\.\.(\/|$))*)/.exec(path)?.[0].replace(/\.\/$/, ".") ?? "";
  if (start(outer) !== start(inner)) return undefined;
  const way = posix.relative(posix.join("/", outer), posix.join("/", inner));
  return way === "" || way.split("/")[0] === ".." || isAbsolute(way) ? undefined : way;
}

/** Two syncs must never write the same files on the machine, so a sync leaves out the folders of those inside it. */
function withoutNested(sync: SyncConfig, all: readonly SyncConfig[]): SyncConfig {
  const nested = all.flatMap((other) => wayDown(sync.remote, other.remote) ?? []);
  return { ...sync, ignore: [...sync.ignore, ...nested.map((way) => `/${way.replace(/[\\*?[\]]/g, "\\$&")}`)] };
}

export function resolveSyncs({ sync, ignore, gitignore }: WrittenProject, folder: string): SyncConfig[] {
  const { defaults, project, ...named } = sync ?? {};
  const base = applySettings({ ...defaultSync(folder, "."), ignore, gitignore }, defaults);
  const build = ([name, written]: [string, WrittenSync]): SyncConfig => ({
    ...applySettings(base, written),
    name,
    ...foldersOf(name, written, folder),
  });
  const others = Object.entries<WrittenSync>(named).map(build);
  others.sort((a, b) => Number(b.local === folder) - Number(a.local === folder));
  const hasMain = project === undefined ? others[0]?.local !== folder : project !== false;
  const syncs = hasMain ? [build([MAIN_SYNC, project || {}]), ...others] : others;

  const sameName = syncs[indexOfRepeat(syncs.map(({ name }) => name.toLowerCase()))];
  if (sameName) throw new Mistake(["sync", sameName.name], "Another sync has this name", "Rename one of the two.");
  const sameFolder = syncs[indexOfRepeat(syncs.map(({ remote }) => remote))];
  if (sameFolder) {
    throw new Mistake(
      ["sync", sameFolder.name],
      `Another sync already fills "${sameFolder.remote}" on the machine`,
      "Give it a `remote` of its own, or turn the project's own sync off with `project: false`.",
    );
  }
  return syncs.map((one) => withoutNested(one, syncs));
}
