import { existsSync } from "node:fs";
import { basename, isAbsolute } from "node:path";
import type * as z from "zod";
import { pathWithin } from "../../../core/system/tree.ts";
import { nameFrom } from "../../../core/text/names.ts";
import { MAIN_SYNC } from "../../config.ts";
import { hostPath, localPath } from "../../paths.ts";
import { mountPath } from "../../schema/image-keys.ts";
import type { ProjectDraft } from "../../schema/schema.ts";
import type { syncSection } from "../../schema/sync-schema.ts";
import * as values from "../../schema/values.ts";
import { withoutEmpty } from "../../write.ts";
import { type MatcherFor, type Note, noteOtherKeys } from "../conversion.ts";
import { asGitignore, filesOverLimit, ignoresGit, reachable } from "./ignores.ts";
import * as mutagen from "./schema.ts";
import { CONTAINERS, isWindowsPath, type OneHost, syncPlace, Unsupported } from "./urls.ts";

type Draft = Exclude<NonNullable<z.input<typeof syncSection>["project"]>, false>;
type SideDraft = NonNullable<Draft["localSettings"]>;

/** Where Mutagen's defaults are not vessel's, they are written out, so that the same files sync in the same way. */
const MUTAGEN_DEFAULTS: Draft = {
  mode: "two-way-safe",
  gitignore: false,
  ignoreVcs: false,
  fileMode: "0600",
  directoryMode: "0700",
};

function convertSide(written: mutagen.MutagenSide, at: string, note: Note): SideDraft {
  const { permissions, watch } = written;
  noteOtherKeys(permissions, mutagen.permissions, `${at}.permissions.`, note);
  noteOtherKeys(watch, mutagen.watch, `${at}.watch.`, note);
  if (watch?.mode === "no-watch") note(`${at}.watch.mode`, "vessel always watches; `vessel sync pause` holds a sync.");
  const mode = (key: "defaultFileMode" | "defaultDirectoryMode", schema: z.ZodType<string>): string | undefined => {
    const given = permissions?.[key];
    const { data } = schema.safeParse(given);
    if (given && !data)
      note(
        `${at}.permissions.${key}`,
        `${given} is not a mode that vessel can sync with, so the default holds.`,
        "info",
      );
    return data;
  };
  return {
    fileMode: mode("defaultFileMode", values.fileMode),
    directoryMode: mode("defaultDirectoryMode", values.directoryMode),
    owner: permissions?.defaultOwner,
    group: permissions?.defaultGroup,
    watch: watch?.mode && (watch.mode === "force-poll" ? "poll" : "events"),
    pollInterval: watch?.pollingInterval ? `${watch.pollingInterval}s` : undefined,
  };
}

function convertSettings(written: mutagen.MutagenSync, at: string, note: Note): Draft {
  noteOtherKeys(written, mutagen.sync, `${at}.`, note);
  noteOtherKeys(written.ignore, mutagen.ignore, `${at}.ignore.`, note);
  noteOtherKeys(written.symlink, mutagen.symlink, `${at}.symlink.`, note);
  const sideAt = (key: "configurationAlpha" | "configurationBeta"): SideDraft | undefined => {
    noteOtherKeys(written[key], mutagen.side, `${at}.${key}.`, note);
    return written[key] && convertSide(written[key], `${at}.${key}`, note);
  };
  return {
    mode: written.mode,
    symlinks: written.symlink?.mode,
    ignoreVcs: written.ignore?.vcs,
    flushOnCreate: written.flushOnCreate,
    maxEntryCount: written.maxEntryCount || undefined,
    ...convertSide(written, at, note),
    localSettings: sideAt("configurationAlpha"),
    remoteSettings: sideAt("configurationBeta"),
  };
}

/** In vessel the laptop is always alpha, so a sync whose alpha is the host is turned round. */
function turnRound(draft: Draft, defaults: Draft, at: string, note: Note): Draft {
  const mode = draft.mode ?? defaults.mode;
  if (mode?.startsWith("one-way")) throw new Unsupported("it runs one way, from the host to the laptop");
  if (mode === "two-way-resolved") note(`${at}.mode`, "now two-way-safe, since vessel never lets the host win.");
  if (defaults.localSettings || defaults.remoteSettings) {
    note(at, "its alpha is the host, but the default configurationAlpha now applies to the laptop's side.");
  }
  return { ...draft, mode: "two-way-safe", localSettings: draft.remoteSettings, remoteSettings: draft.localSettings };
}

/** The laptop's folder. A full path that is not here is taken for the project, as its author had it, if the name agrees. */
function folderHere(written: string, folder: string, at: string, note: Note): string {
  const elsewhere = isWindowsPath(written) || (isAbsolute(written) && !existsSync(written));
  if (!elsewhere) return written;
  const parts = written.split(/[/\\]+/).filter(Boolean);
  const start = parts.findLastIndex((part) => part.toLowerCase() === basename(folder).toLowerCase());
  const inside = parts.slice(start + 1).join("/") || ".";
  if (start < 0 || !existsSync(localPath(folder, inside))) throw new Unsupported(`${written} is not on this computer`);
  note(at, `${written} is not on this computer, so "${inside}" of this project is synced in its place.`);
  return inside;
}

/** Owners are a container's own users, whom the machine lacks. */
function withoutOwners(draft: Draft): Draft {
  const none = { owner: undefined, group: undefined };
  return withoutEmpty({ ...draft, ...none, remoteSettings: { ...draft.remoteSettings, ...none } });
}

export interface SyncContext {
  folder: string;
  host: OneHost;
  note: Note;
  matcherFor: MatcherFor;
}

/** Each sync gets its whole list, since what a pattern means depends on those around it. */
function convertIgnores(
  template: mutagen.MutagenSync,
  written: mutagen.MutagenSync,
  local: string,
  at: string,
  context: SyncContext,
): Draft {
  const { note, matcherFor } = context;
  const syntax = written.ignore?.syntax ?? template.ignore?.syntax;
  const all = [...(template.ignore?.paths ?? []), ...(written.ignore?.paths ?? [])].flatMap((pattern) => {
    const converted = asGitignore(pattern, syntax);
    if (converted.length === 0) note(`${at}.ignore.paths`, `"${pattern}" has no equal in .gitignore syntax.`);
    return converted;
  });
  const ignore = syntax === "docker" ? all : reachable(all, matcherFor);
  const limit = written.maxStagingFileSize ?? template.maxStagingFileSize;
  const large = limit ? filesOverLimit(local, limit, matcherFor([...ignore, ".git"])) : undefined;
  if (large) {
    const effect = `vessel has no limit on a file's size. Files over ${limit} today are ignored by name, and new ones will be synced.`;
    note(`${at}.maxStagingFileSize`, effect);
  }
  return withoutEmpty({
    ignore: [...ignore, ...(large ?? [])],
    ignoreVcs: ignoresGit(ignore, matcherFor) || undefined,
  });
}

export function convertSyncs(
  { sync }: mutagen.MutagenProject,
  context: SyncContext,
): Pick<ProjectDraft, "sync" | "remotePath" | "mounts"> {
  const { folder, host, note } = context;
  const { defaults: template = {}, ...named } = sync ?? {};
  const defaults: Draft = { ...MUTAGEN_DEFAULTS, ...withoutEmpty(convertSettings(template, "sync.defaults", note)) };
  const syncs = new Map<string, Draft>();
  const mounts: Record<string, string> = {};
  const remotes = new Set<string>();
  let main: string | undefined;
  for (const [name, written] of Object.entries<mutagen.MutagenSync>(named)) {
    const at = `sync.${name}`;
    host.attempt(at, note, () => {
      const [alpha, beta] = [written.alpha ?? template.alpha, written.beta ?? template.beta];
      if (!alpha || !beta) throw new Unsupported("it needs both alpha and beta");
      const ends = host.pair(syncPlace(alpha, beta), syncPlace(beta, alpha));
      const local = folderHere(ends.local, folder, at, note);
      const settings = {
        ...convertSettings(written, at, note),
        ...convertIgnores(template, written, localPath(folder, local), at, context),
      };
      const draft = ends.reversed ? turnRound(settings, defaults, at, note) : settings;
      const usable = values.SYNC_NAME.test(name) && name.toLowerCase() !== MAIN_SYNC;
      const key = usable ? name : nameFrom(`sync ${name}`, "");
      const inside = pathWithin(folder, localPath(folder, local));
      // The project keeps its shape on the machine, and the container's path leads to the folder.
      const inContainer = host.name === CONTAINERS;
      const remote = inContainer ? (inside === undefined ? `~/${key}` : inside || ".") : hostPath(ends.remote);
      if (remotes.has(remote) || syncs.has(key)) throw new Unsupported("another sync has its name or its folder");
      const isMain = main === undefined && inside === "";
      const placed = isMain ? { local: ".", ...draft } : { local, remote, ...draft };
      syncs.set(key, inContainer ? withoutOwners(placed) : placed);
      remotes.add(remote);
      if (isMain) main = remote;
      const path = inContainer && mountPath.safeParse(ends.remote).data;
      if (path) mounts[path] ??= remote;
    });
  }
  if (syncs.size === 0) {
    const level = Object.keys(named).length > 0 ? "blocker" : "warning";
    note(
      "sync",
      "no sync carries over, so the machine gets none of your files. To sync the project, pass --no-convert.",
      level,
    );
  } else if (main === undefined && host.name === CONTAINERS) {
    const folders = [...syncs.values()].map(({ local }) => local).join(", ");
    note(
      "sync",
      `as before, only ${folders} is synced, so commands on the machine see nothing else of the project. To sync all of it, remove \`project: false\` from vessel.yml.`,
    );
  }
  const onHost = host.name !== CONTAINERS;
  const section = {
    defaults: onHost ? defaults : withoutOwners(defaults),
    ...(main === undefined && { [MAIN_SYNC]: false }),
    ...Object.fromEntries(syncs),
  };
  return { remotePath: onHost ? main : undefined, mounts, sync: section as ProjectDraft["sync"] };
}
