import { randomUUID } from "node:crypto";
import { VesselError } from "../../../core/errors.ts";
import { withArguments } from "../../../ssh/script.ts";
import MARKER from "../../../ssh/scripts/sync/marker.sh";
import NAMES from "../../../ssh/scripts/sync/names.sh";
import type { ShellChannel } from "../../../ssh/shell-channel.ts";
import type { SyncHistory } from "../../../store/sync-history.ts";
import type { Matcher } from "../../ignores/match.ts";
import { DISK_MARKER } from "../../ignores/rules.ts";
import { type KnownDisk, parseReceipt, type Receipt } from "../../watch/receipt.ts";
import { isRolledBack } from "../core/recovery.ts";
import type { Journal } from "./journal.ts";

/** A folder, and a shell on the computer that holds it. */
export interface Place {
  shell: ShellChannel;
  root: string;
  /** The folder as it was asked for, with its host. */
  address: string;
}

/** `taken` is a folder that another environment has claimed since. */
export type Verdict = "known" | "new" | "replaced" | "rolled back" | "emptied" | "taken";

const FORMAT = "vessel-disk-1";

/**
 * Tells whether the copy (the machine's folder, or a mirror) is still the one that Mutagen's history describes. Any
 * other makes Mutagen take what is missing from it for deletions, and carry them to the original.
 *
 * A marker in the copy holds an id and a generation. The generation rises before and after every pass, so a backup of
 * the folder, whenever it was taken, has a lower one than is on record once any later pass has begun. Between
 * passes, the marker's count of direct writes does the same.
 */
export class DiskGuard {
  /** What the marker said of direct writes at the last check. */
  receipt: Receipt = { writes: 0, offers: 0 };

  constructor(
    private readonly history: SyncHistory,
    private readonly journal: Journal,
    private readonly environmentId: string,
    private readonly copy: Place,
    private readonly original: Place,
    private readonly isMirror: boolean,
  ) {}

  /**
   * Judges the copy and, if it is known, raises its generation. `rm -rf *` spares the marker, so the top-level names
   * count too. A machine that was watched all along has to hold something. Any other copy has to hold most of what it did.
   */
  async check(ignored: Matcher, unwatched: boolean): Promise<Verdict> {
    const { disk, lost } = this.history.current;
    if (!disk) return lost ? "replaced" : "new";
    const [verdict, names] = await Promise.all([this.stamp(disk.id, disk.generation), namesIn(this.copy)]);
    // The user has pointed the sync at another folder, whose files are no strays.
    if (verdict === "replaced" && disk.address !== this.copy.address) return "new";
    if (verdict !== "known") return verdict;
    const [expected, present] = [syncedNames(disk.names, ignored), syncedNames(names, ignored)];
    if (unwatched || this.isMirror ? isMostlyGone(expected, present) : expected.length > 0 && present.length === 0)
      return "emptied";
    this.history.update({ disk: { ...disk, address: this.copy.address, generation: disk.generation + 1 } });
    return "known";
  }

  /** Records a finished pass, or a fill, after which the copy may lack some names. Gives false if it was changed meanwhile. */
  async confirm(ignored: Matcher, namesFrom: "original" | "copy" = "original"): Promise<boolean> {
    const { disk } = this.history.current;
    if (!disk) return false;
    const [verdict, listed] = await Promise.all([this.stamp(disk.id, disk.generation), namesIn(this[namesFrom])]);
    if (verdict !== "known") return false;
    const names = syncedNames(listed, ignored);
    this.history.update({ disk: { ...disk, generation: disk.generation + 1, names } });
    return true;
  }

  /** Makes the copy a known one. Mutagen's history has to be dropped first. */
  async claim(): Promise<void> {
    const id = randomUUID();
    await this.mark("claim", id, 1);
    this.receipt = { writes: 0, offers: 0 };
    this.history.update({
      disk: { id, address: this.copy.address, generation: 1, names: [] },
      lost: undefined,
      setup: undefined,
    });
  }

  /** The copy as the last check or pass left it. */
  get known(): KnownDisk | undefined {
    const { disk } = this.history.current;
    return disk && { marker: DISK_MARKER, id: disk.id, generation: disk.generation, ...this.receipt };
  }

  private async stamp(id: string, generation: number): Promise<Verdict> {
    const output = await this.mark("stamp", id, generation + 1, id, String(generation));
    const [owner, foundId, foundGeneration, receipt = ""] = output.split("\0");
    if (foundId !== id) return foundId && owner !== this.environmentId ? "taken" : "replaced";
    this.receipt = parseReceipt(receipt);
    const isCurrent = Number(foundGeneration) >= generation && !isRolledBack(this.journal.entries, this.receipt);
    return isCurrent ? "known" : "rolled back";
  }

  private async mark(action: "claim" | "stamp", id: string, generation: number, ...more: string[]): Promise<string> {
    const { shell, root } = this.copy;
    const [kind, line] = [this.isMirror ? "mirror" : "machine", `${FORMAT} ${this.environmentId} ${id} ${generation}`];
    const { code, output } = await shell.run(withArguments(MARKER, root, DISK_MARKER, kind, action, line, ...more));
    if (code === 0) return output;
    throw new VesselError(
      `Could not write ${DISK_MARKER} in ${root}: ${output.trim().split(": ").at(-1)}`,
      "Check that the folder is yours and that its disk has room.",
    );
  }
}

async function namesIn({ shell, root }: Place): Promise<string[]> {
  return (await shell.run(withArguments(NAMES, root))).output.split("\0").slice(0, -1);
}

/** In a folder of three or four entries, deleting two is ordinary, unless vessel.yml is one of them. */
function isMostlyGone(expected: readonly string[], present: readonly string[]): boolean {
  const left = new Set(present);
  const gone = expected.filter((name) => !left.has(name));
  return (
    2 * gone.length > expected.length &&
    (gone.length === expected.length || gone.length > 2 || gone.includes("vessel.yml"))
  );
}

function syncedNames(names: readonly string[], ignored: Matcher): string[] {
  return names.filter((name) => !ignored(name, true) && !ignored(name, false));
}
