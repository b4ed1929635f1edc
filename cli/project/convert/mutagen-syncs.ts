import { posix } from "node:path";
import type * as z from "zod";
import { expandBraces } from "../../core/braces.ts";
import { nameFrom } from "../../core/names.ts";
import { MAIN_SYNC } from "../config.ts";
import { hostPath, localPath } from "../paths.ts";
import type { ProjectDraft } from "../schema.ts";
import type { syncSection } from "../sync-schema.ts";
import { SYNC_NAME } from "../values.ts";
import { withoutEmpty } from "../write.ts";
import { type Note, noteOtherKeys } from "./conversion.ts";
import * as mutagen from "./mutagen-schema.ts";
import { type OneHost, syncPlace, Unsupported } from "./mutagen-urls.ts";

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

/** Mutagen's patterns are nearly .gitignore's, but know `{a,b}` and no comments. Docker's all start at the root. */
function asGitignore(pattern: string, syntax: string | undefined): string[] {
  const negation = pattern.startsWith("!") ? "!" : "";
  return expandBraces(pattern.slice(negation.length))
    .map((one) => posix.normalize(syntax === "docker" ? `/${one}` : one))
    .filter((one) => !/^\.?\/?$/.test(one))
    .map((one) => negation + one.replace(/^#/, "\\#"));
}

function convertSide(written: mutagen.MutagenSide, at: string, note: Note): SideDraft {
  const { permissions, watch } = written;
  noteOtherKeys(permissions, mutagen.permissions, `${at}.permissions.`, note);
  noteOtherKeys(watch, mutagen.watch, `${at}.watch.`, note);
  if (watch?.mode === "no-watch") note(`${at}.watch.mode`, "vessel always watches; `vessel sync pause` holds a sync");
  return {
    fileMode: permissions?.defaultFileMode,
    directoryMode: permissions?.defaultDirectoryMode,
    owner: permissions?.defaultOwner,
    group: permissions?.defaultGroup,
    watch: watch?.mode && (watch.mode === "force-poll" ? "poll" : "events"),
    pollInterval: watch?.pollingInterval ? `${watch.pollingInterval}s` : undefined,
  };
}

function convertSettings(written: mutagen.MutagenSync, syntax: string | undefined, at: string, note: Note): Draft {
  noteOtherKeys(written, mutagen.sync, `${at}.`, note);
  noteOtherKeys(written.ignore, mutagen.ignore, `${at}.ignore.`, note);
  noteOtherKeys(written.symlink, mutagen.symlink, `${at}.symlink.`, note);
  const sideAt = (key: "configurationAlpha" | "configurationBeta"): SideDraft | undefined => {
    noteOtherKeys(written[key], mutagen.side, `${at}.${key}.`, note);
    return written[key] && convertSide(written[key], `${at}.${key}`, note);
  };
  const ignore = written.ignore?.paths?.flatMap((pattern) => {
    const converted = asGitignore(pattern, written.ignore?.syntax ?? syntax);
    if (converted.length === 0) note(`${at}.ignore.paths`, `"${pattern}" has no equal in .gitignore syntax`);
    return converted;
  });
  return {
    mode: written.mode,
    symlinks: written.symlink?.mode,
    ignore,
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
  if (mode === "two-way-resolved") note(`${at}.mode`, "now two-way-safe, since vessel never lets the host win");
  if (defaults.localSettings || defaults.remoteSettings) {
    note(at, "its alpha is the host, but the default configurationAlpha now applies to the laptop's side");
  }
  return { ...draft, mode: "two-way-safe", localSettings: draft.remoteSettings, remoteSettings: draft.localSettings };
}

export function convertSyncs(
  { sync }: mutagen.MutagenProject,
  folder: string,
  host: OneHost,
  note: Note,
): Pick<ProjectDraft, "sync" | "remotePath"> {
  const { defaults: template = {}, ...named } = sync ?? {};
  const given = convertSettings(template, undefined, "sync.defaults", note);
  const defaults: Draft = { ...MUTAGEN_DEFAULTS, ...withoutEmpty(given) };
  const syncs = new Map<string, Draft>();
  const remotes = new Set<string>();
  let remotePath: string | undefined;
  for (const [name, written] of Object.entries<mutagen.MutagenSync>(named)) {
    const at = `sync.${name}`;
    host.attempt(at, note, () => {
      const [alpha, beta] = [written.alpha ?? template.alpha, written.beta ?? template.beta];
      if (!alpha || !beta) throw new Unsupported("it needs both alpha and beta");
      const ends = host.pair(syncPlace(alpha), syncPlace(beta));
      const settings = convertSettings(written, template.ignore?.syntax, at, note);
      const draft = ends.reversed ? turnRound(settings, defaults, at, note) : settings;
      const remote = hostPath(ends.remote);
      const key = SYNC_NAME.test(name) ? name : nameFrom(`sync ${name}`, "");
      if (remotes.has(remote) || syncs.has(key)) throw new Unsupported("another sync has its name or its folder");
      const isMain = remotePath === undefined && localPath(folder, ends.local) === folder;
      syncs.set(key, isMain ? { local: ".", ...draft } : { local: ends.local, remote, ...draft });
      remotes.add(remote);
      if (isMain) remotePath = remote;
    });
  }
  const main = syncs.size > 0 && remotePath === undefined ? { [MAIN_SYNC]: false as const } : {};
  const section = { defaults, ...main, ...Object.fromEntries(syncs) };
  return { remotePath, sync: section as ProjectDraft["sync"] };
}
