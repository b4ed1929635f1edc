import { randomUUID } from "node:crypto";
import { VesselError } from "../../core/errors.ts";
import { quote } from "../../core/shell.ts";
import type { ShellChannel } from "../../ssh/shell-channel.ts";
import type { SyncHistory } from "../../store/sync-history.ts";
import type { Matcher } from "../ignores/match.ts";
import { DISK_MARKER } from "../ignores/rules.ts";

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
const LIST_NAMES = `for name in *; do [ -e "$name" ] || [ -L "$name" ] && printf '%s\\0' "$name"; done`;

/**
 * Tells whether the copy (the machine's folder, or a mirror) is still the one that Mutagen's history describes. Any
 * other makes Mutagen take what is missing from it for deletions, and carry them to the original.
 *
 * A marker in the copy holds an id and a generation. The generation rises before and after every pass, so a backup of
 * the folder, whenever it was taken, has a lower one than is on record once any later pass has begun.
 */
export class DiskGuard {
  constructor(
    private readonly history: SyncHistory,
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
    const { verdict, names } = await this.stamp(disk.id, disk.generation);
    // The user has pointed the sync at another folder, whose files are no strays.
    if (verdict === "replaced" && disk.address !== this.copy.address) return "new";
    if (verdict !== "known") return verdict;
    const [expected, present] = [syncedNames(disk.names, ignored), syncedNames(names, ignored)];
    if (unwatched || this.isMirror ? isMostlyGone(expected, present) : expected.length > 0 && present.length === 0)
      return "emptied";
    this.history.update({ disk: { ...disk, address: this.copy.address, generation: disk.generation + 1 } });
    return "known";
  }

  /** Records a finished pass. Gives false if the copy was changed under it. */
  async confirm(ignored: Matcher): Promise<boolean> {
    const { disk } = this.history.current;
    if (!disk) return false;
    const [{ verdict }, listing] = await Promise.all([
      this.stamp(disk.id, disk.generation),
      this.original.shell.run(`cd ${quote(this.original.root)} 2>/dev/null && ${LIST_NAMES}`),
    ]);
    if (verdict !== "known") return false;
    const names = syncedNames(listing.output.split("\0").slice(0, -1), ignored);
    this.history.update({ disk: { ...disk, generation: disk.generation + 1, names } });
    return true;
  }

  /** Makes the copy a known one. Mutagen's history has to be dropped first. */
  async claim(): Promise<void> {
    const id = randomUUID();
    const write = `rm -f "$marker" ${DISK_MARKER}; echo '${FORMAT} ${this.environmentId} ${id} 1' >"$marker"`;
    const { code, output } = await this.copy.shell.run(`${this.enter()}; ${write}`);
    if (code !== 0) throw this.unwritable(output);
    this.history.update({
      disk: { id, address: this.copy.address, generation: 1, names: [] },
      lost: undefined,
      setup: undefined,
    });
  }

  private enter(): string {
    const enter = `cd ${quote(this.copy.root)} 2>/dev/null || exit 0; marker=${DISK_MARKER}`;
    if (!this.isMirror) return enter;
    // A mirror holds the server's repository, where a marker beside the files would show in `git status`.
    return `${enter}; if [ -d .git ]; then [ -f $marker ] && mv $marker .git/; marker=.git/$marker; fi`;
  }

  private async stamp(id: string, generation: number): Promise<{ verdict: Verdict; names: string[] }> {
    // `1<>` writes in place, which a full disk cannot turn into an empty marker.
    const { code, output } = await this.copy.shell.run(`${this.enter()}
format= owner= id= generation=; { read -r format owner id generation <"$marker"; } 2>/dev/null
if [ "$id" = ${id} ] && [ "$generation" -ge ${generation} ] 2>/dev/null; then
  echo '${FORMAT} ${this.environmentId} ${id} ${generation + 1}' 1<>"$marker" || exit
fi
printf '%s\\0' "$owner" "$id" "$generation"; ${LIST_NAMES}; :`);
    if (code !== 0) throw this.unwritable(output);
    const [owner, foundId, foundGeneration, ...names] = output.split("\0").slice(0, -1);
    if (foundId === id) return { verdict: Number(foundGeneration) >= generation ? "known" : "rolled back", names };
    return { verdict: foundId && owner !== this.environmentId ? "taken" : "replaced", names };
  }

  private unwritable(said: string): VesselError {
    return new VesselError(
      `Could not write ${DISK_MARKER} in ${this.copy.root}: ${said.trim()}`,
      "Check that the folder is yours and that its disk has room.",
    );
  }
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
