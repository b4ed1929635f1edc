import { VesselError } from "../../../core/errors.ts";
import { within } from "../../../core/waiting.ts";
import type { SyncConfig } from "../../../project/config.ts";
import type { Link } from "../../../ssh/link.ts";
import { withArguments } from "../../../ssh/script.ts";
import ENTER from "../../../ssh/scripts/sync/enter.sh";
import type { ShellChannel } from "../../../ssh/shell-channel.ts";
import type { SyncHistory } from "../../../store/sync-history.ts";
import { createMatcher, isExcluded, type Matcher } from "../../ignores/match.ts";
import { handOnHashes } from "../../mutagen/hashes.ts";
import { type Definition, digestOf, StalledError, SyncSession } from "../../mutagen/sync-session.ts";
import { ABSENT } from "../../watch/fingerprint.ts";
import type { SyncContext } from "../context.ts";
import { patternsForOthers, remoteFolder } from "../folders.ts";
import { dotted, Side } from "../side.ts";
import { openDatabases, patternsForDatabases, yieldToMachine } from "./databases.ts";
import { DiskGuard, type Place, type Verdict } from "./disk-guard.ts";
import type { Journal } from "./journal.ts";
import { type Pair, walkStart } from "./pair.ts";
import { describeKept, type Merge, setAside } from "./set-aside.ts";

type Folders = Omit<Pair, "session" | "fresh">;

/** What a pair is made from. */
interface Terms {
  link: Link;
  config: SyncConfig;
  patterns: string[];
  /** The patterns alone, without the databases. */
  ignored: Matcher;
}

const WHAT_HAPPENED: Partial<Record<Verdict, string>> = {
  replaced: "was wiped or replaced",
  "rolled back": "was rolled back to an older copy",
  emptied: "was emptied",
};

const PAUSE_PATIENCE_MS = 15_000;

/** Emacs's locks are links that lead nowhere. They come first, so that any pattern can bring one back. */
const EDITORS_LOCKS = ".#*";

/** Gives the folder's real path, since Mutagen refuses a root that is a link. Only a copy is ever made anew. */
async function enter(shell: ShellChannel, path: string, isCopy: boolean, host = ""): Promise<Place> {
  const { code, output } = await shell.run(withArguments(ENTER, path, isCopy ? "make" : ""));
  if (code === 0) return { shell, root: output.slice(0, -1), address: `${host}:${path}` };
  throw new VesselError(`Cannot use the folder ${path}: ${output.trim()}`, "Check its path and its permissions.");
}

/** Keeps one sync's Mutagen session in step with its settings, and away from any folder that it does not know. */
export class Pairing {
  pair: Pair | undefined;
  private terms: Terms | undefined;
  private connected: SyncSession | undefined;
  private takeOver = false;
  /** A command has found a held database closed. The pass for that may begin before the command is waiting for it. */
  private foundClosed = false;

  constructor(
    private readonly history: SyncHistory,
    private readonly journal: Journal,
    private readonly context: SyncContext,
  ) {}

  /** The databases that are left out for being open on the machine. */
  get databases(): string[] {
    return this.history.current.databases?.map(({ path }) => path) ?? [];
  }

  /** Call before every pass. A program may open its database for each request, so one stays held unless `mayRelease`. */
  async check(link: Link, config: SyncConfig, ownPatterns: string[], mayRelease: boolean): Promise<Pair> {
    const releasing = mayRelease || this.foundClosed;
    this.foundClosed = false;
    const { environment, config: project } = this.context.owner;
    const others = patternsForOthers(config, project, environment.remotePath, link.facts.home);
    const patterns = [EDITORS_LOCKS, ...ownPatterns, ...others];
    const { pair, terms } = this;
    if (pair && terms?.link === link && terms.config === config && terms.patterns.join("\n") === patterns.join("\n")) {
      const [verdict, held] = await Promise.all([
        pair.guard.check(pair.ignored, false),
        this.databasesToHold(terms, pair.machine.root, pair.walk, releasing),
      ]);
      if (verdict === "known" && held.join("\n") === this.databases.join("\n")) return pair;
    }
    await this.disconnect();
    this.terms = { link, config, patterns, ignored: createMatcher(patterns) };
    this.pair = await this.establish(this.terms, pair?.link !== link, releasing);
    return this.pair;
  }

  /** No event says when a database is closed. */
  async hasDatabaseClosed(): Promise<boolean> {
    const { pair, databases } = this;
    if (!pair || databases.length === 0) return false;
    const open = await openDatabases(pair.link.shell, pair.machine.root, databases.map(dotted)).catch(() => []);
    this.foundClosed = databases.some((path) => !new Set(open).has(path));
    return this.foundClosed;
  }

  isConnected(pair: Pair): boolean {
    return this.connected === pair.session;
  }

  async connect(pair: Pair, signal: AbortSignal): Promise<void> {
    if (this.isConnected(pair)) return;
    this.connected = pair.session;
    await pair.session.connect(pair.link, signal);
  }

  /** Mutagen reads what it has stored only when it connects. So this comes before any change to that, and may not fail. */
  async suspend(pair: Pair): Promise<void> {
    const { syncTimeoutMs } = this.context.owner.config;
    await within(Math.min(syncTimeoutMs, PAUSE_PATIENCE_MS), pair.session.disconnect(), () => {
      throw new StalledError("waiting for the machine", Math.min(syncTimeoutMs, PAUSE_PATIENCE_MS));
    });
    this.connected = undefined;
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

  private async establish(terms: Terms, unwatched: boolean, releasing: boolean): Promise<Pair> {
    const { link, config } = terms;
    const { owner, laptopShell, daemon } = this.context;
    const { environment } = owner;
    const isMirror = environment.kind === "mirror";
    const remote = remoteFolder(config.remote, environment.remotePath, link.facts.home);
    const [here, there] = await Promise.all([
      enter(laptopShell, config.local, isMirror),
      enter(link.shell, remote, !isMirror, environment.applied.host),
    ]);
    const [copy, original] = isMirror ? [here, there] : [there, here];
    const guard = new DiskGuard(this.history, this.journal, environment.id, copy, original, isMirror);
    const walk = walkStart(terms.patterns, terms.ignored);
    const [verdict, held] = await Promise.all([
      guard.check(terms.ignored, unwatched),
      this.databasesToHold(terms, there.root, walk, releasing),
    ]);
    if (verdict === "taken" && !this.takeOver) {
      throw new VesselError(
        `${copy.root} is now synced by another vessel environment.`,
        "Give this one a folder of its own (`remotePath`), or merge with that folder by `vessel sync reset`.",
      );
    }
    const patterns = [...terms.patterns, ...patternsForDatabases(held)];
    const agentFolders = [".mutagen", ".mutagen-dev"].map((name) => `${link.facts.home}/${name}`);
    const pair: Folders = {
      link,
      definition: { config, localRoot: here.root, remoteRoot: there.root, patterns },
      laptop: Side.laptop(here.root),
      machine: Side.machine(there.root, link.controlPath),
      ignored: held.length > 0 ? createMatcher(patterns) : terms.ignored,
      walk,
      guard,
      hashes: {
        laptop: { shell: laptopShell, folders: [daemon.dataFolder], side: "alpha" },
        machine: { shell: link.shell, folders: agentFolders, side: "beta" },
      },
    };
    const older = verdict === "known" ? this.storedSession(config.name, pair.definition) : undefined;
    await (older ? this.saveNewlyIncluded(pair) : this.startAfresh(pair, verdict, isMirror));
    await this.hold(held, pair, older);
    this.takeOver = false;
    return { ...pair, session: await this.sessionFor(pair, older), fresh: !older };
  }

  /** A fleet's member holds exactly what a fence gives it. */
  private async databasesToHold(terms: Terms, root: string, walk: string[], releasing: boolean): Promise<string[]> {
    if (this.context.owner.environment.kind === "member") return [];
    const open = await openDatabases(terms.link.shell, root, walk);
    const held = new Set([...open, ...(releasing ? [] : this.databases)]);
    return [...held].filter((path) => !isExcluded(terms.ignored, path, false)).sort();
  }

  private async hold(paths: string[], pair: Folders, older: SyncSession | undefined): Promise<void> {
    const { report, environment } = this.context.owner;
    const before = this.history.current.databases ?? [];
    if (paths.join("\n") === this.databases.join("\n")) return;
    const closed = before.filter(({ path }) => !paths.includes(path));
    if (older && closed.length > 0 && pair.definition.config.mode.startsWith("two-way")) {
      const kept = await yieldToMachine(closed, { ...pair, session: older }, environment.name);
      const cause = "A database was changed here while it was open on the machine, whose version wins.";
      if (kept) report("warning", `${cause} The laptop's is in ${kept}`, { lasting: true });
    }
    const databases = paths.map(
      (path) =>
        before.find((held) => held.path === path) ?? { path, agreed: older?.archive.fingerprint(path) ?? ABSENT },
    );
    this.history.update({ databases });
  }

  private async startAfresh(pair: Folders, verdict: Verdict, isMirror: boolean): Promise<void> {
    const { report } = this.context.owner;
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
    const { environment, report } = this.context.owner;
    const kept = await setAside({
      ...pair,
      ...how,
      mode: pair.definition.config.mode,
      environmentName: environment.name,
    });
    if (kept) report("warning", describeKept(kept.files, how.copy, kept.folder), { lasting: true });
  }

  /** The session whose history still holds. One made for another folder on the laptop describes other files. */
  private storedSession(name: string, { localRoot }: Definition): SyncSession | undefined {
    const stored = this.history.current.session;
    const session = stored?.localRoot === localRoot ? new SyncSession(this.context.daemon, name, stored.id) : undefined;
    return session?.exists ? session : undefined;
  }

  private async sessionFor({ definition, hashes }: Folders, older: SyncSession | undefined): Promise<SyncSession> {
    const digest = digestOf(definition);
    if (older && this.history.current.session?.digest === digest) return older;
    const session = await SyncSession.create(this.context.daemon, definition);
    if (older) session.inherit(older);
    this.history.update({
      session: { id: session.id, digest, localRoot: definition.localRoot, patterns: definition.patterns },
    });
    if (older) await Promise.all([older.terminate(), handOnHashes(hashes.machine, older.id, session.id)]);
    return session;
  }

  private async dropSession(): Promise<void> {
    const stored = this.history.current.session;
    if (stored) this.history.update({ session: undefined });
    this.journal.clear();
    if (stored) await new SyncSession(this.context.daemon, "", stored.id).terminate();
  }
}
