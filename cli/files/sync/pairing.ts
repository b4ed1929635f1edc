import { VesselError } from "../../core/errors.ts";
import type { Reporter } from "../../core/events.ts";
import { count } from "../../core/format.ts";
import { quote } from "../../core/shell.ts";
import type { ProjectConfig, SyncConfig } from "../../project/config.ts";
import type { Link } from "../../ssh/link.ts";
import type { ShellChannel } from "../../ssh/shell-channel.ts";
import type { Environment } from "../../store/environments.ts";
import type { SyncHistory } from "../../store/sync-history.ts";
import { createMatcher, isExcluded, type Matcher } from "../ignores/match.ts";
import type { Daemon } from "../mutagen/daemon.ts";
import { type Definition, digestOf, SyncSession } from "../mutagen/sync-session.ts";
import { DiskGuard, type Place, type Verdict } from "./disk-guard.ts";
import { patternsForOthers, remoteFolder } from "./folders.ts";
import { type Merge, setAside } from "./set-aside.ts";
import { Side } from "./side.ts";

export interface PairingContext {
  environment: Environment;
  project(): ProjectConfig;
  daemon: Daemon;
  laptopShell: ShellChannel;
  report: Reporter;
}

/** Two folders that have been checked, and the Mutagen session that may now work on them. */
export interface Pair {
  link: Link;
  definition: Definition;
  laptop: Side;
  machine: Side;
  ignored: Matcher;
  guard: DiskGuard;
  session: SyncSession;
  /** With no history, a pass only adds to the original. */
  fresh: boolean;
}

type Folders = Omit<Pair, "session" | "fresh">;

const WHAT_HAPPENED: Partial<Record<Verdict, string>> = {
  replaced: "was wiped or replaced",
  "rolled back": "was rolled back to an older copy",
  emptied: "was emptied",
};

/** Gives the folder's real path, since Mutagen refuses a root that is a link. Only a copy is ever made anew. */
async function enter(shell: ShellChannel, path: string, isCopy: boolean, host = ""): Promise<Place> {
  const make = `[ -d "$root" ] || { [ -e "$root" ] || [ -L "$root" ] && mv "$root" "$root.was-a-file.$$"; mkdir -p "$root"; }`;
  const { code, output } = await shell.run(`root=${quote(path)}; ${isCopy ? make : ":"}; cd "$root" && pwd -P`);
  if (code === 0) return { shell, root: output.slice(0, -1), address: `${host}:${path}` };
  throw new VesselError(`Cannot use the folder ${path}: ${output.trim()}`, "Check its path and its permissions.");
}

/** Keeps one sync's Mutagen session in step with its settings, and away from any folder that it does not know. */
export class Pairing {
  private pair: Pair | undefined;
  private connected: SyncSession | undefined;
  private takeOver = false;

  constructor(
    private readonly history: SyncHistory,
    private readonly context: PairingContext,
  ) {}

  /** Call before every pass. */
  async check(link: Link, config: SyncConfig, ownPatterns: string[]): Promise<Pair> {
    const { pair, context } = this;
    const others = patternsForOthers(config, context.project(), context.environment.remotePath, link.facts.home);
    const patterns = [...ownPatterns, ...others];
    const same =
      pair?.link === link &&
      pair.definition.config === config &&
      pair.definition.patterns.join("\n") === patterns.join("\n");
    if (same && (await pair.guard.check(pair.ignored, false)) === "known") return pair;
    const unwatched = pair?.link !== link;
    await this.disconnect();
    this.pair = await this.establish(link, config, patterns, unwatched);
    return this.pair;
  }

  async connect(pair: Pair, signal: AbortSignal): Promise<void> {
    if (this.connected === pair.session) return;
    this.connected = pair.session;
    await pair.session.connect(pair.link, signal);
  }

  async disconnect(): Promise<void> {
    const { connected } = this;
    this.pair = this.connected = undefined;
    await connected?.disconnect().catch(() => {});
  }

  /** Forgets what the two sides last agreed on, so that the next pass merges them and deletes nothing. */
  async reset(): Promise<void> {
    await this.disconnect();
    await this.dropSession();
    this.takeOver = true;
  }

  private async establish(link: Link, config: SyncConfig, patterns: string[], unwatched: boolean): Promise<Pair> {
    const { environment, laptopShell } = this.context;
    const isMirror = environment.kind === "mirror";
    const [here, there] = await Promise.all([
      enter(laptopShell, config.local, isMirror),
      enter(
        link.shell,
        remoteFolder(config.remote, environment.remotePath, link.facts.home),
        !isMirror,
        environment.applied.host,
      ),
    ]);
    const [copy, original] = isMirror ? [here, there] : [there, here];
    const pair = {
      link,
      definition: { config, localRoot: here.root, remoteRoot: there.root, patterns },
      laptop: Side.laptop(here.root),
      machine: Side.machine(there.root, link.controlPath),
      ignored: createMatcher(patterns),
      guard: new DiskGuard(this.history, environment.id, copy, original, isMirror),
    };
    const verdict = await pair.guard.check(pair.ignored, unwatched);
    if (verdict === "taken" && !this.takeOver) {
      throw new VesselError(
        `${copy.root} is now synced by another vessel environment.`,
        "Give this one a folder of its own (`remotePath`), or merge with that folder by `vessel sync reset`.",
      );
    }
    const older = verdict === "known" ? this.storedSession(config.name, pair.definition) : undefined;
    await (older ? this.saveNewlyIncluded(pair) : this.startAfresh(pair, verdict, isMirror));
    this.takeOver = false;
    return { ...pair, session: await this.sessionFor(pair.definition, older), fresh: !older };
  }

  private async startAfresh(pair: Folders, verdict: Verdict, isMirror: boolean): Promise<void> {
    const { report } = this.context;
    const copy = isMirror ? pair.laptop : pair.machine;
    const happened = WHAT_HAPPENED[verdict];
    if (happened) {
      const [what, source] = isMirror ? ["The mirror", "the host"] : ["The machine's folder", "this computer"];
      report("warning", `${what} ${copy.root} ${happened}. Filling it again from ${source}, where nothing is changed.`);
      this.history.update({ disk: undefined, lost: true });
    }
    await this.dropSession();
    const distrusted = happened !== undefined || (isMirror && verdict !== "known");
    // Where both are trusted and they differ, it is the machine that Mutagen overwrites.
    await this.keepCopies(pair, { copy: distrusted ? copy : pair.machine, distrusted });
    if (verdict !== "known") await pair.guard.claim();
  }

  /** A path that is no longer ignored has no history, though both sides may have it. */
  private async saveNewlyIncluded(pair: Folders): Promise<void> {
    const [before, now] = [this.history.current.session?.patterns ?? [], pair.definition.patterns];
    const onlyNarrower =
      before.join("\n") === now.filter((pattern) => pattern[0] === "!" || before.includes(pattern)).join("\n");
    if (onlyNarrower) return;
    const wasIgnored = createMatcher(before);
    await this.keepCopies(pair, {
      copy: pair.machine,
      distrusted: false,
      only: (path) => isExcluded(wasIgnored, path, false),
    });
  }

  private async keepCopies(pair: Folders, how: Pick<Merge, "copy" | "distrusted" | "only">): Promise<void> {
    const { environment, report } = this.context;
    const kept = await setAside({
      ...pair,
      ...how,
      mode: pair.definition.config.mode,
      environmentName: environment.name,
    });
    if (kept)
      report("warning", `${count(kept.files, "file")} on the ${how.copy.name} differed. Copies are in ${kept.folder}`);
  }

  /** The session whose history still holds. One made for another folder on the laptop describes other files. */
  private storedSession(name: string, { localRoot }: Definition): SyncSession | undefined {
    const stored = this.history.current.session;
    const session = stored?.localRoot === localRoot ? new SyncSession(this.context.daemon, name, stored.id) : undefined;
    return session?.exists ? session : undefined;
  }

  private async sessionFor(definition: Definition, older: SyncSession | undefined): Promise<SyncSession> {
    const digest = digestOf(definition);
    if (older && this.history.current.session?.digest === digest) return older;
    const session = await SyncSession.create(this.context.daemon, definition);
    if (older) session.inherit(older);
    this.history.update({
      session: { id: session.id, digest, localRoot: definition.localRoot, patterns: definition.patterns },
    });
    await older?.terminate();
    return session;
  }

  private async dropSession(): Promise<void> {
    const stored = this.history.current.session;
    if (!stored) return;
    this.history.update({ session: undefined });
    await new SyncSession(this.context.daemon, "", stored.id).terminate();
  }
}
