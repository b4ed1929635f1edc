import { copyFileSync, existsSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { VesselError } from "../../core/errors.ts";
import { formatDuration } from "../../core/text/format.ts";
import { LONGEST_TIMER_MS, within } from "../../core/waiting.ts";
import type { SideSettings, SyncConfig } from "../../project/config.ts";
import type { Link } from "../../ssh/link.ts";
import { idFor } from "../../store/paths.ts";
import { Archive } from "./archive.ts";
import type { Daemon } from "./daemon.ts";
import { BrokenOffError, scanFailure } from "./failures.ts";
import { parseStates, type SyncState } from "./state.ts";

/** All that is fixed when a Mutagen session is created. Any change needs a new one. */
export interface Definition {
  config: SyncConfig;
  localRoot: string;
  remoteRoot: string;
  patterns: string[];
  /** For a root of one file, where Mutagen's own polling is cheap and safe. */
  pollsItself?: boolean;
}

export interface FlushOptions {
  stallMs: number;
  signal: AbortSignal;
  onProgress: (state: SyncState) => void;
}

const CONNECT_TIMEOUT_MS = 120_000;
const PROGRESS_EVERY_MS = 700;
// Mutagen retries a failed scan after 5 s, which gets past one that only met a file being replaced.
const SCAN_ERROR_PATIENCE_MS = 6500;
// Mutagen reports nothing during a scan, so a tree of more entries than this has the timeout once for each such share.
const ENTRIES_PER_TIMEOUT = 100_000;

function sideFlags(side: "alpha" | "beta", settings: SideSettings): string[] {
  const { fileMode, directoryMode, owner, group } = settings;
  return Object.entries({ "file-mode": fileMode, "directory-mode": directoryMode, owner, group })
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `--default-${name}-${side}=${value}`);
}

function flagsOf({ config, pollsItself }: Definition): string[] {
  return [
    // Mutagen's own resolving would keep nothing of the machine's version, so vessel settles those conflicts itself.
    `--mode=${config.mode === "two-way-resolved" ? "two-way-safe" : config.mode}`,
    `--symlink-mode=${config.symlinks}`,
    // Without watching, Mutagen moves nothing except in a flush, and the session decides when that is safe.
    ...(pollsItself ? ["--watch-mode=force-poll", "--watch-polling-interval=1"] : ["--watch-mode=no-watch"]),
    ...(config.maxEntryCount ? [`--max-entry-count=${config.maxEntryCount}`] : []),
    ...sideFlags("alpha", config.localSettings),
    ...sideFlags("beta", config.remoteSettings),
  ];
}

export function digestOf(definition: Definition): string {
  return idFor(JSON.stringify([definition.remoteRoot, flagsOf(definition), definition.patterns]));
}

/** `--ignore` would split a pattern at its commas. JSON is YAML, once these characters are escaped too. */
export function configurationIgnoring(patterns: readonly string[]): string {
  return JSON.stringify({ sync: { defaults: { ignore: { paths: patterns } } } }).replace(
    /[\u007f-\u009f\u2028\u2029\ufeff\ufffe\uffff]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

function hostOf(syncName: string): string {
  return `vessel-${idFor(syncName)}`;
}

/** One Mutagen sync session. */
export class SyncSession {
  readonly archive: Archive;

  constructor(
    private readonly daemon: Daemon,
    private readonly syncName: string,
    readonly id: string,
  ) {
    this.archive = new Archive(this.stored("archives"));
  }

  /** Creates it paused, so that it has connected to nothing yet. */
  static async create(daemon: Daemon, definition: Definition): Promise<SyncSession> {
    const { name } = definition.config;
    const file = join(daemon.gate.folder, `${hostOf(name)}.yml`);
    writeFileSync(file, configurationIgnoring(definition.patterns));
    const output = await daemon.call([
      ...["sync", "create", "--paused", "--no-global-configuration", `--configuration-file=${file}`],
      ...flagsOf(definition),
      definition.localRoot,
      `${hostOf(name)}:${definition.remoteRoot}`,
    ]);
    const id = /Created session (\w+)/.exec(output)?.[1];
    if (!id) throw new VesselError(`Mutagen did not name the session it made: ${output}`, "Run `vessel doctor`.");
    return new SyncSession(daemon, name, id);
  }

  /** Removes, before the daemon starts, what a killed session or a removed sync has left. */
  static sweep(daemon: Daemon, keep: readonly string[]): void {
    for (const kind of ["sessions", "archives", "caches", "staging"]) {
      const folder = join(daemon.dataFolder, kind);
      for (const name of existsSync(folder) ? readdirSync(folder) : []) {
        if (!keep.some((id) => name.startsWith(id))) rmSync(join(folder, name), { recursive: true, force: true });
      }
    }
  }

  get exists(): boolean {
    return ["sessions", "archives"].every((kind) => existsSync(this.stored(kind)));
  }

  /**
   * Takes over the tree that both sides last agreed on, which Mutagen reads when it connects. Without it, a change of
   * ignores would bring back every file deleted since the last pass. The laptop's hash cache only saves time.
   */
  inherit(older: SyncSession): void {
    copyFileSync(older.stored("archives"), this.stored("archives"));
    const cache = `${older.stored("caches")}_alpha`;
    if (existsSync(cache)) copyFileSync(cache, `${this.stored("caches")}_alpha`);
  }

  async connect(link: Link, signal: AbortSignal): Promise<void> {
    await this.daemon.gate.whileOpen(hostOf(this.syncName), link, () =>
      this.daemon.call(["sync", "resume", this.id], { timeoutMs: CONNECT_TIMEOUT_MS, signal }),
    );
  }

  async disconnect(): Promise<void> {
    await this.daemon.call(["sync", "pause", this.id]);
  }

  async terminate(): Promise<void> {
    if (this.exists) await this.daemon.call(["sync", "terminate", this.id]);
  }

  async state(): Promise<SyncState> {
    const [state] = parseStates(await this.daemon.call(["sync", "list", "--template={{json .}}", this.id]));
    if (!state) throw new VesselError("Mutagen has lost the sync.", "Run `vessel sync reset`.");
    return state;
  }

  /**
   * One full pass, and the state that it leaves. Mutagen's flush has no timeout and waits out a lasting scan error, and
   * if a file changed on its way it returns while Mutagen tries once more. So this watches until Mutagen is at rest.
   */
  async flush({ stallMs, signal, onProgress }: FlushOptions): Promise<SyncState> {
    const patienceMs = stallMs * Math.max(1, Math.ceil(this.archive.roughEntries / ENTRIES_PER_TIMEOUT));
    const giveUp = new AbortController();
    const options = { timeoutMs: LONGEST_TIMER_MS, signal: AbortSignal.any([signal, giveUp.signal]) };
    const flushed = this.daemon.call(["sync", "flush", this.id], options).then(
      () => "returned",
      () => "failed",
    );
    let last = { progress: "", at: performance.now(), healthyAt: performance.now() };
    try {
      for (let looksSinceReturn = 0; ; ) {
        const outcome = await within(PROGRESS_EVERY_MS, flushed, () => undefined);
        if (outcome) await sleep(Math.min(PROGRESS_EVERY_MS, 20 * looksSinceReturn++));
        signal.throwIfAborted();
        const state = await this.state();
        if (outcome === "failed" || (outcome && /connect|halted/.test(state.status))) throw new BrokenOffError(state);
        if (outcome && state.status === "watching") return state;
        const now = performance.now();
        const progress = JSON.stringify([state.status, state.alpha.stagingProgress, state.beta.stagingProgress]);
        last = {
          progress,
          at: progress === last.progress ? last.at : now,
          healthyAt: state.lastError ? last.healthyAt : now,
        };
        if (now - last.healthyAt > SCAN_ERROR_PATIENCE_MS) throw scanFailure(state.lastError ?? "");
        if (now - last.at > patienceMs) throw new StalledError(state.status, patienceMs);
        if (!outcome || looksSinceReturn > 5) onProgress(state);
      }
    } finally {
      giveUp.abort();
    }
  }

  private stored(kind: string): string {
    return join(this.daemon.dataFolder, kind, this.id);
  }
}

export class StalledError extends VesselError {
  constructor(status: string, stallMs: number) {
    super(
      `The sync made no progress for ${formatDuration(stallMs)} while ${status}.`,
      "If the machine is frozen, restart it with `vessel stop --machine`. For a very large folder, raise `syncTimeout`.",
    );
  }
}
