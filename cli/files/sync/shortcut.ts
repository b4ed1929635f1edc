// Carries out the direct writes that core/decide.ts asks for. Each is noted in the journal before it is made.
import { posix } from "node:path";
import { realPathOf, statOf } from "../../core/system/tree.ts";
import type { SideSettings } from "../../project/config.ts";
import { isExcluded } from "../ignores/match.ts";
import { look, replace } from "../watch/entries.ts";
import { FOLDER } from "../watch/fingerprint.ts";
import type { KnownDisk } from "../watch/receipt.ts";
import type { MachineWatcher } from "../watch/remote.ts";
import type { SyncContext } from "./context.ts";
import type { BothSides, Marks } from "./core/changes.ts";
import type { Finding, Write } from "./core/state.ts";
import type { Journal } from "./pair/journal.ts";
import type { Pair } from "./pair/pair.ts";

/** These change what is synced or run, or belong to git, whose files have to arrive in order. */
const ONLY_BY_PASS = /(^|\/)(\.gitignore$|vessel\.ya?ml$|\.git(\/|$))/i;

function modeOf({ fileMode }: SideSettings): number {
  return Number.parseInt(fileMode, 8);
}

/** The direct writes between one pass and the next. */
export class Shortcut {
  /** The sides that may be written to. */
  readonly allowed: BothSides<boolean>;
  private readonly disk: KnownDisk | undefined;
  private readonly configFile: string | undefined;
  private readonly writtenAt = new Map<string, number | undefined>();

  constructor(
    private readonly pair: Pair,
    private readonly machine: MachineWatcher,
    private readonly journal: Journal,
    { owner, configFile }: SyncContext,
  ) {
    const { direct, mode, localSettings, remoteSettings } = pair.definition.config;
    // A mirror's marker is on the laptop, where it cannot stand for what the host has taken.
    const isOn = direct !== false && owner.environment.kind !== "mirror";
    const needsNoOwner = ({ owner, group }: SideSettings): boolean => owner === undefined && group === undefined;
    this.allowed = {
      laptop: isOn && mode.startsWith("two-way") && needsNoOwner(localSettings),
      machine: isOn && needsNoOwner(remoteSettings),
    };
    this.disk = pair.guard.known;
    this.configFile = configFile && realPathOf(configFile).toLowerCase();
  }

  /** What the machine saved during the pass came without its bytes, and is asked for again. */
  async open(pending: Marks): Promise<void> {
    const { pair, disk, allowed } = this;
    if (!disk || !(allowed.laptop || allowed.machine)) return;
    const differs = (path: string): boolean => pending.get(path)?.seen?.fingerprint !== this.recorded(path);
    const again = allowed.laptop && !pending.has("") ? [...pending.keys()].filter(differs) : [];
    const fileMode = modeOf(pair.definition.config.remoteSettings);
    const opened = this.machine.open({ disk, fileMode, offers: allowed.laptop, again });
    if (again.length > 0) await opened;
  }

  recorded(path: string): string {
    return this.pair.session.archive.fingerprint(path);
  }

  find(path: string): Finding {
    const { laptop, ignored } = this.pair;
    const folder = posix.dirname(path);
    const needsPass =
      ONLY_BY_PASS.test(path) ||
      `${laptop.root}/${path}`.toLowerCase() === this.configFile ||
      isExcluded(ignored, path, false) ||
      this.recorded(folder === "." ? "" : folder) !== FOLDER;
    return { path, laptop: look(laptop.root, path), recorded: this.recorded(path), needsPass };
  }

  /** Gives how many are known to have landed on the machine. */
  async send(writes: readonly Write[]): Promise<number> {
    const { disk, journal } = this;
    if (!disk) return 0;
    const after = disk.writes;
    disk.writes += writes.length;
    const entries = journal.intend(
      writes.map(({ path, to }, index) => ({ path, onto: "machine", to: to.fingerprint, number: after + index + 1 })),
    );
    const landed = await this.machine.write({
      generation: disk.generation,
      after,
      writes: writes.map(({ path, from, to }) => ({ path, from, content: to.content?.toString("base64") })),
    });
    journal.confirm(entries.slice(0, landed));
    return landed;
  }

  /** Gives how many landed on the laptop. */
  write(writes: readonly Write[]): number {
    const { root } = this.pair.laptop;
    const mode = modeOf(this.pair.definition.config.localSettings);
    const refused = writes.findIndex(({ path, from, to: { fingerprint, content, offer } }) => {
      if (!content || offer === undefined) return true;
      try {
        const entries = this.journal.intend([{ path, onto: "laptop", to: fingerprint, number: offer }]);
        if (!replace(root, { path, from, content }, mode)) return true;
        this.journal.confirm(entries);
        this.writtenAt.set(path, statOf(`${root}/${path}`)?.ctimeMs);
        return false;
      } catch {
        // The pass that follows says what is wrong with the disk.
        return true;
      }
    });
    return refused === -1 ? writes.length : refused;
  }

  /** Whether the laptop's file, which last changed at that time, is as a direct write left it. */
  wrote(path: string, ctimeMs: number): boolean {
    return this.writtenAt.get(path) === ctimeMs;
  }
}
