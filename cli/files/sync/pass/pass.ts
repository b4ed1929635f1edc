// A pass: Mutagen reads both folders whole and carries every difference. This is all that vessel does around it.
import { unlessAborted } from "../../../core/waiting.ts";
import type { Tree } from "../../mutagen/archive.ts";
import { BrokenOffError } from "../../mutagen/failures.ts";
import { forgetHashes } from "../../mutagen/hashes.ts";
import type { SyncState } from "../../mutagen/state.ts";
import { StalledError } from "../../mutagen/sync-session.ts";
import type { SyncContext } from "../context.ts";
import { type BothSides, bothMerged, hasDeletions, type Marks, NO_MARKS } from "../core/changes.ts";
import { fill, planFill } from "../fill/fill.ts";
import type { Journal } from "../pair/journal.ts";
import type { Pair } from "../pair/pair.ts";
import type { Pairing } from "../pair/pairing.ts";
import { describeLargeSync, describeProgress, largeBy, type Totals } from "../progress.ts";
import type { Troubles } from "../troubles.ts";
import type { Watching } from "../watching.ts";
import { Conflicts } from "./conflicts.ts";
import { Judge } from "./judge.ts";
import { directWrites } from "./recording.ts";
import { Survey, type Suspects } from "./survey.ts";
import { unsettledPaths } from "./verdict.ts";

export interface PassParts {
  context: SyncContext;
  pairing: Pairing;
  journal: Journal;
  watching: Watching;
  signal: AbortSignal;
  /** The paths that the last pass could not send. */
  leftBehind: readonly string[];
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
  /** The copy is still the one that the pass began with. */
  intact: boolean;
  /** The copy was new, or is not intact, so another pass has to follow. */
  again: boolean;
}

/** Each round clears the litter of up to ten folders. */
const MOST_ROUNDS = 200;

export class Pass {
  private readonly survey: Survey;
  private readonly judge: Judge;
  private readonly first: boolean;
  /** There is no history, not even that of a fill. */
  private fresh: boolean;
  private carried = NO_MARKS;
  private readonly advised = new Set<ReturnType<typeof largeBy>>();
  private tookMs = 0;

  constructor(
    private readonly pair: Pair,
    private readonly parts: PassParts,
  ) {
    this.survey = new Survey(pair, parts.context.owner.environment);
    this.judge = new Judge(pair);
    this.first = this.fresh = pair.fresh;
  }

  async run(): Promise<Outcome> {
    if (this.first) await this.tryFill();
    const { pair, fresh } = this;
    const { context, pairing, journal, watching, signal } = this.parts;
    const [suspects] = await Promise.all([
      this.watchAndSurvey(),
      journal.entries.length === 0 && pairing.connect(pair, signal),
    ]);
    await this.tellMutagen(await directWrites(pair, journal.entries, watching.machine), suspects);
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
    const later = this.parts.laterChanges().laptop;
    const expected = [...this.carried.laptop.keys(), ...this.parts.leftBehind].filter((path) => !later.has(path));
    const troubles = await this.judge.troubles(state, expected);
    return { state, troubles, unsettled: unsettledPaths(state), tookMs: this.tookMs, intact, again: fresh || !intact };
  }

  private async tryFill(): Promise<void> {
    const { pair, parts } = this;
    // A first pass that stalled has been left to go on.
    const chosen = parts.pairing.isConnected(pair) ? undefined : planFill(pair, parts.context.owner);
    if (!chosen) return;
    this.advise({ files: chosen.count });
    if (await fill(pair, chosen, parts.context.owner, parts.signal)) this.fresh = pair.fresh = false;
  }

  private async watchAndSurvey(): Promise<BothSides<Suspects>> {
    // Filling a folder would only flood its watcher, so that one begins with the pass that follows.
    if (!this.fresh) await this.parts.watching.watchMachine(this.pair);
    this.carried = this.parts.takeChanges();
    return unlessAborted(this.parts.signal, this.survey.before(this.first));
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
    const conflicts = new Conflicts(this.pair, this.parts.context.owner);
    for (let round = 1; ; round++) {
      const state = await this.flush();
      if (round === MOST_ROUNDS) return state;
      const amendments = await conflicts.settle(state);
      if (amendments) await this.tellMutagen(amendments);
      else if (!this.judge.deservesAnotherTry(state)) return state;
    }
  }

  private async flush(mayRetry = true): Promise<SyncState> {
    const { pair, parts } = this;
    const { owner } = parts.context;
    await parts.pairing.connect(pair, parts.signal);
    const began = performance.now();
    const onProgress = (state: SyncState): void => {
      this.advise(state.alpha);
      owner.report("progress", describeProgress(state));
    };
    try {
      const state = await pair.session.flush({ stallMs: owner.config.syncTimeoutMs, signal: parts.signal, onProgress });
      this.tookMs = performance.now() - began;
      pair.fresh = false;
      this.advise(state.alpha);
      return state;
    } catch (error) {
      // A new agent gets past one that was killed, and on a full disk can still carry the deletions that make room.
      if (!mayRetry || !(error instanceof BrokenOffError) || error.halted) throw error;
      await parts.pairing.suspend(pair);
      if ((await pair.guard.check(pair.ignored, false)) !== "known") throw error;
      return this.flush(false);
    }
  }

  private advise(totals: Totals): void {
    const cause = largeBy(totals);
    if (!this.first || !cause || this.advised.has(cause)) return;
    this.advised.add(cause);
    // It is only advice, so the pass neither waits for it nor fails with it.
    describeLargeSync(this.pair.definition.config, totals).then(
      (advice) => this.parts.context.owner.report("info", advice),
      () => {},
    );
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
}
