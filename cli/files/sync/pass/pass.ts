// A pass: Mutagen reads both folders whole and carries every difference. This is all that vessel does around it.
import { dirname } from "node:path";
import { messageOf } from "../../../core/errors.ts";
import { entriesOf, statOf, staysInside } from "../../../core/tree.ts";
import { unlessAborted } from "../../../core/waiting.ts";
import { withArguments } from "../../../ssh/script.ts";
import type { Tree } from "../../mutagen/archive.ts";
import { BrokenOffError } from "../../mutagen/failures.ts";
import { forgetHashes } from "../../mutagen/hashes.ts";
import type { SyncState } from "../../mutagen/state.ts";
import { StalledError } from "../../mutagen/sync-session.ts";
import { DRAFT_PREFIX, discard, look } from "../../watch/entries.ts";
import type { SyncContext } from "../context.ts";
import { type BothSides, bothMerged, hasDeletions, type Marks, NO_MARKS } from "../core/changes.ts";
import { agreedBy, inDoubt } from "../core/recovery.ts";
import type { Journal } from "../pair/journal.ts";
import type { Pair } from "../pair/pair.ts";
import type { Pairing } from "../pair/pairing.ts";
import { describeLargeSync, describeProgress, isLarge } from "../progress.ts";
import type { Troubles } from "../troubles.ts";
import type { Watching } from "../watching.ts";
import { clearLitter } from "./litter.ts";
import { hiddenConflicts, isUnsent, overrule } from "./overrule.ts";
import { fullDisk } from "./room.ts";
import { Survey, type Suspects } from "./survey.ts";
import { blockersOf, troublesOf, unsettledPaths } from "./verdict.ts";

export interface PassParts {
  context: SyncContext;
  pairing: Pairing;
  journal: Journal;
  watching: Watching;
  signal: AbortSignal;
  /** Takes every change so far, as this pass's to carry. */
  takeChanges(): BothSides<Marks>;
  /** The changes since then, which include the pass's own writing. */
  laterChanges(): BothSides<Marks>;
}

export interface Outcome {
  state: SyncState;
  troubles: Troubles;
  unsettled: string[];
  tookMs: number;
  /** The copy was new, or changed under the pass, so another has to follow. */
  again: boolean;
}

/** Each round clears the litter of up to ten folders. */
const MOST_ROUNDS = 200;

export class Pass {
  private readonly survey: Survey;
  private readonly fresh: boolean;
  private readonly overruled = new Map<string, number>();
  private readonly cleared = new Set<string>();
  /** The sizes of the laptop's files that the first round could not carry. */
  private sizes: Map<string, number> | undefined;
  private carried = NO_MARKS;
  private measured = false;
  private tookMs = 0;

  constructor(
    private readonly pair: Pair,
    private readonly parts: PassParts,
  ) {
    this.survey = new Survey(pair, parts.context.owner.environment);
    this.fresh = pair.fresh;
  }

  async run(): Promise<Outcome> {
    const { pair, fresh } = this;
    const { context, pairing, journal, watching, signal } = this.parts;
    const [suspects] = await Promise.all([
      this.watchAndSurvey(),
      journal.entries.length === 0 && pairing.connect(pair, signal),
    ]);
    await this.tellMutagen(await this.directWrites(), suspects);
    journal.clear();
    // A pass with no history cannot change a file on the laptop, so the snapshot is taken beside it.
    await Promise.all([pairing.connect(pair, signal), !fresh && this.snapshot()]);
    await context.configGuard.beforePass();
    const state = await this.rounds()
      .catch(async (error: unknown) => {
        // While Mutagen may still be writing, the modes are left for the next pass to give back.
        if (!signal.aborted && !(error instanceof StalledError)) await this.survey.after(false).catch(() => {});
        await this.nameDeletions();
        throw error;
      })
      .finally(() => context.configGuard.afterPass());
    const [intact] = await Promise.all([
      pair.guard.confirm(pair.ignored),
      this.survey.after(true),
      watching.catchUp("fetching"),
    ]);
    await this.nameDeletions();
    const troubles = await this.judge(state);
    return { state, troubles, unsettled: unsettledPaths(state), tookMs: this.tookMs, again: fresh || !intact };
  }

  private async watchAndSurvey(): Promise<BothSides<Suspects>> {
    // Filling a folder would only flood its watcher, so that one begins with the pass that follows.
    if (!this.fresh) await this.parts.watching.watchMachine(this.pair);
    this.carried = this.parts.takeChanges();
    return unlessAborted(this.parts.signal, this.survey.before());
  }

  /** What both sides came to hold behind Mutagen's back. */
  private async directWrites(): Promise<Tree> {
    const { laptop, guard } = this.pair;
    const { entries } = this.parts.journal;
    const doubts = inDoubt(entries, guard.receipt);
    const sent = doubts.filter(({ onto }) => onto === "machine");
    const there = sent.length > 0 ? await this.parts.watching.machine.fingerprints(sent.map(({ path }) => path)) : [];
    for (const { path } of doubts.filter(({ onto }) => onto === "laptop")) {
      const folder = dirname(`${laptop.root}/${path}`);
      for (const { name } of entriesOf(folder)) if (name.startsWith(DRAFT_PREFIX)) discard(`${folder}/${name}`);
    }
    const found = doubts.filter(
      (entry) =>
        entry.to ===
        (entry.onto === "machine" ? there[sent.indexOf(entry)] : look(laptop.root, entry.path).fingerprint),
    );
    return agreedBy(entries, guard.receipt, found);
  }

  /** Corrects what Mutagen has stored, before it looks at either side. */
  private async tellMutagen(agreed: Tree, suspects: BothSides<Suspects> = { laptop: [], machine: [] }): Promise<void> {
    const { pair } = this;
    if (agreed.size + suspects.laptop.length + suspects.machine.length === 0) return;
    await this.parts.pairing.suspend(pair);
    await Promise.all(
      (["laptop", "machine"] as const).map((side) => {
        const paths = suspects[side] === "all" ? "all" : [...suspects[side], ...agreed.keys()];
        return forgetHashes(pair.hashes[side], pair.session.id, paths);
      }),
    );
    if (agreed.size > 0) pair.session.archive.amend(agreed);
  }

  private async snapshot(): Promise<void> {
    const { context, watching } = this.parts;
    await context.firstSnapshot;
    const { laptop, machine } = bothMerged(this.carried, this.parts.laterChanges());
    await context.snapshots?.beforePass({
      sync: this.pair.definition.config.name,
      laptopChanged: laptop.size > 0 || watching.laptop.blind !== undefined,
      machineChanged: machine.size > 0,
      machineDeleted: hasDeletions(machine),
    });
  }

  /** Flushes until there is nothing left that vessel can settle by itself. */
  private async rounds(): Promise<SyncState> {
    for (let round = 1; ; round++) {
      const state = await this.flush();
      if (round === MOST_ROUNDS || !((await this.settleConflicts(state)) || this.deservesAnotherTry(state)))
        return state;
    }
  }

  private async flush(mayRetry = true): Promise<SyncState> {
    const { pair, parts } = this;
    const { owner } = parts.context;
    await parts.pairing.connect(pair, parts.signal);
    const began = performance.now();
    const onProgress = (state: SyncState): void => {
      this.measure(state);
      owner.report("progress", describeProgress(state));
    };
    try {
      const state = await pair.session.flush({ stallMs: owner.config.syncTimeoutMs, signal: parts.signal, onProgress });
      this.tookMs = performance.now() - began;
      pair.fresh = false;
      this.measure(state);
      return state;
    } catch (error) {
      // A new agent gets past one that was killed, and on a full disk can still carry the deletions that make room.
      if (!mayRetry || !(error instanceof BrokenOffError) || error.halted) throw error;
      await parts.pairing.suspend(pair);
      if ((await pair.guard.check(pair.ignored, false)) !== "known") throw error;
      return this.flush(false);
    }
  }

  private measure(state: SyncState): void {
    if (!this.fresh || this.measured || !isLarge(state)) return;
    this.measured = true;
    // It is only advice, so the pass neither waits for it nor fails with it.
    describeLargeSync(this.pair.definition.config, state).then(
      (advice) => this.parts.context.owner.report("info", advice),
      () => {},
    );
  }

  /** Gives whether anything was done that another round has to follow up. A fleet's members have their own rule. */
  private async settleConflicts({ conflicts, excludedConflicts }: SyncState): Promise<boolean> {
    const { pair, overruled, cleared } = this;
    const { owner } = this.parts.context;
    if (owner.environment.kind === "member") return false;
    const blockers = (conflict: (typeof conflicts)[number]): string[] => [
      ...blockersOf(conflict, "laptop"),
      ...blockersOf(conflict, "machine"),
    ];
    const named = conflicts.filter((conflict) => staysInside(conflict.root) && blockers(conflict).every(staysInside));
    const littered = named.filter((conflict) => blockers(conflict).some((path) => !cleared.has(path)));
    for (const path of littered.flatMap(blockers)) cleared.add(path);
    const hasCleared = await clearLitter(pair, littered, owner);
    const isOpen = (path: string): boolean => (overruled.get(path) ?? 0) < 2;
    const roots = named.filter((conflict) => blockers(conflict).length === 0).map(({ root }) => root);
    if (pair.definition.config.mode !== "two-way-resolved" || !roots.some(isOpen)) return hasCleared;
    const paths = [...new Set([...roots, ...(excludedConflicts > 0 ? await hiddenConflicts(pair) : [])])].filter(
      isOpen,
    );
    const amendments = await overrule(pair, paths, new Set(overruled.keys()), owner);
    for (const path of paths) overruled.set(path, (overruled.get(path) ?? 0) + 1);
    await this.tellMutagen(amendments);
    return true;
  }

  /** A file that changed while it was being sent is a problem of that round alone. */
  private deservesAnotherTry({ alpha, beta }: SyncState): boolean {
    const missed = [
      ...alpha.scanProblems.filter(({ error }) => /size mismatch/.test(error)),
      ...beta.transitionProblems,
    ];
    if (this.sizes || missed.length === 0) return false;
    this.sizes = new Map(missed.map(({ path }) => [path, this.sizeOf(path)]));
    return true;
  }

  private sizeOf(path: string): number {
    return statOf(`${this.pair.laptop.root}/${path}`)?.size ?? 0;
  }

  private async nameDeletions(): Promise<void> {
    const { context, watching } = this.parts;
    const [{ carried }, later] = [this, this.parts.laterChanges()];
    // The scan also finds what the machine deleted after the changes were taken.
    const machineDeleted =
      hasDeletions(carried.machine) || (hasDeletions(later.machine) && !hasDeletions(carried.laptop));
    const isUncertain = watching.laptop.unordered || watching.laptop.blind !== undefined;
    await context.firstSnapshot;
    if (!this.fresh && machineDeleted && (hasDeletions(later.laptop) || isUncertain))
      await context.snapshots?.afterDeletion(this.pair.definition.config.name);
  }

  /** Throws if the machine's disk has no room for the user's work. */
  private async judge(state: SyncState): Promise<Troubles> {
    const { pair } = this;
    const { name: sync } = pair.definition.config;
    const troubles = troublesOf(sync, state, {
      isUnsent: (path) => !staysInside(path) || isUnsent(pair, path),
      isGrowing: (path) => this.sizeOf(path) > (this.sizes?.get(path) ?? Number.POSITIVE_INFINITY),
    });
    const unsent = state.beta.transitionProblems;
    if (unsent.length > 0) {
      const neededBytes = Math.max(...unsent.map(({ path }) => this.sizeOf(path)));
      const full = await fullDiskOf(pair, "machine", { neededBytes, error: unsent.map(({ error }) => error).join() });
      if (full && troubles.stale.length > 0) throw full;
    }
    const unfetched = state.alpha.transitionProblems;
    if (unfetched.length === 0) return troubles;
    const full = await fullDiskOf(pair, "laptop", { neededBytes: await this.largestOnMachine(unfetched) });
    if (!full) return troubles;
    const notes = troubles.notes.filter(({ path }) => !unfetched.some((problem) => problem.path === path));
    return {
      ...troubles,
      notes,
      problems: [{ sync, message: `${messageOf(full)} ${full.remedy}` }, ...troubles.problems],
    };
  }

  private async largestOnMachine(problems: readonly { path: string }[]): Promise<number> {
    const { link, machine } = this.pair;
    const files = problems.map(({ path }) => `${machine.root}/${path}`);
    const { output } = await link.shell.run(withArguments('du -k "$@"', ...files));
    return 1024 * Math.max(0, ...[...output.matchAll(/^\d+/gm)].map(Number));
  }
}

function fullDiskOf(
  pair: Pair,
  side: "laptop" | "machine",
  how: Parameters<typeof fullDisk>[3],
): ReturnType<typeof fullDisk> {
  const { shell, folders } = pair.hashes[side];
  return fullDisk(side, shell, [pair[side].root, dirname(folders[0] as string)], how);
}
