import { dirname } from "node:path";
import { withRemedy } from "../../../core/errors.ts";
import { statOf, staysInside } from "../../../core/system/tree.ts";
import { withArguments } from "../../../ssh/script.ts";
import type { SyncState } from "../../mutagen/state.ts";
import type { SideName } from "../core/changes.ts";
import type { Pair } from "../pair/pair.ts";
import type { Troubles } from "../troubles.ts";
import { isUnsent } from "./overrule.ts";
import { type FullDiskError, fullDisk } from "./room.ts";
import { troublesOf } from "./verdict.ts";

/** Gathers the evidence on what a pass left undone: the laptop's files, and the room on both disks. */
export class Judge {
  /** The sizes of the laptop's files that the first round could not carry. */
  private sizes: Map<string, number> | undefined;

  constructor(private readonly pair: Pair) {}

  /** A file that changed while it was being sent is a problem of that round alone. */
  deservesAnotherTry({ alpha, beta }: SyncState): boolean {
    const growing = alpha.scanProblems.filter(({ error }) => /size mismatch/.test(error));
    const missed = [...growing, ...beta.transitionProblems];
    if (this.sizes || missed.length === 0) return false;
    this.sizes = new Map(missed.map(({ path }) => [path, this.sizeOf(path)]));
    return true;
  }

  /** `expected` are the laptop's paths that the pass had to carry. Throws if the machine has no room for them. */
  async troubles(state: SyncState, expected: readonly string[]): Promise<Troubles> {
    const { name: sync } = this.pair.definition.config;
    const troubles = troublesOf(sync, state, {
      expected,
      isUnsent: (path) => !staysInside(path) || isUnsent(this.pair, path),
      isGrowing: (path) => this.sizeOf(path) > (this.sizes?.get(path) ?? Number.POSITIVE_INFINITY),
    });
    const [unsent, unfetched] = [state.beta.transitionProblems, state.alpha.transitionProblems];
    const fullMachine = troubles.stale.length > 0 && (await this.fullDisk("machine", unsent));
    if (fullMachine) throw fullMachine;
    const fullLaptop = await this.fullDisk("laptop", unfetched);
    if (!fullLaptop) return troubles;
    const notes = troubles.notes.filter(({ path }) => !unfetched.some((problem) => problem.path === path));
    return { ...troubles, notes, problems: [{ sync, message: withRemedy(fullLaptop) }, ...troubles.problems] };
  }

  private async fullDisk(
    side: SideName,
    problems: SyncState["alpha"]["transitionProblems"],
  ): Promise<FullDiskError | undefined> {
    if (problems.length === 0) return undefined;
    const paths = problems.map(({ path }) => path);
    const sizes = side === "machine" ? paths.map((path) => this.sizeOf(path)) : await this.sizesOnMachine(paths);
    const { shell, folders } = this.pair.hashes[side];
    return fullDisk(side, shell, [this.pair[side].root, dirname(folders[0] as string)], {
      neededBytes: Math.max(0, ...sizes),
      saidSo: problems.map(({ error }) => error).join("\n"),
    });
  }

  private sizeOf(path: string): number {
    return statOf(`${this.pair.laptop.root}/${path}`)?.size ?? 0;
  }

  private async sizesOnMachine(paths: readonly string[]): Promise<number[]> {
    const { link, machine } = this.pair;
    const files = paths.map((path) => `${machine.root}/${path}`);
    const { output } = await link.shell.run(withArguments('du -sk "$@"', ...files));
    return [...output.matchAll(/^\d+/gm)].map(([kilobytes]) => 1024 * Number(kilobytes));
  }
}
