import { messageOf } from "../../core/errors.ts";
import type { Reporter } from "../../core/events.ts";
import { Queue } from "../../core/queue.ts";
import { count, formatBytes } from "../../core/text/format.ts";
import type { ComingPass, Safekeeping } from "../sync/context.ts";
import { type CapturedRoot, captureRoot } from "./capture.ts";
import { RecentEdits } from "./deletions/edits.ts";
import { Witness } from "./deletions/witness.ts";
import { contentDigest, type Snapshot, type SnapshotKind } from "./format.ts";
import { listSnapshots } from "./history.ts";
import type { Root } from "./listing.ts";
import { prune } from "./prune.ts";
import { Repository } from "./repository.ts";
import { writeSnapshot } from "./write.ts";

const MAX_FILE_BYTES = 20 << 20;
const SETTLE_MS = 2000;
const LONGEST_WAIT_MS = 60_000;
const REST_CHECK_MS = 250;

interface Taken {
  snapshot: Snapshot;
  roots: CapturedRoot[];
  folders: Root[];
}

/** The snapshots that a session takes by itself. A failure is told, and never stops the sync. */
export class AutomaticSnapshots implements Safekeeping {
  private readonly queue = new Queue();
  private repository: Repository | undefined;
  private latest: Taken | undefined;
  private changedAt: number | undefined = performance.now();
  /** Whether any of those changes is the user's, and not the sync's own writing. */
  private hasEdits = true;
  private timer: NodeJS.Timeout | undefined;
  private lastDurationMs = 0;
  private readonly edits = new RecentEdits();
  /** A pass may have carried edits that are too many to hold, and that are in no snapshot. */
  private exposed = false;
  private witness: Witness | undefined;
  private restTimer: NodeJS.Timeout | undefined;
  private readonly told = new Set<string>();

  constructor(
    private readonly projectId: string,
    private readonly roots: () => Promise<Root[]>,
    private readonly syncIsBusy: () => boolean,
    private readonly report: Reporter,
  ) {}

  /** Returns once the laptop's present files are in a snapshot. */
  catchUp(kind: SnapshotKind): Promise<void> {
    if (this.repository) this.repository.background = false;
    return this.queue.run(() => this.take(kind));
  }

  noteChange(sync: string, path: string): void {
    this.edits.note(sync, path);
    this.takeWhenSettled();
  }

  /**
   * A pass that carries the machine's changes may overwrite or delete, so the user's edits go into a snapshot first. One
   * that carries only a save does not wait. It may still meet a deletion whose event is on its way, so the edits are held.
   */
  async beforePass({ sync, laptopChanged, machineChanged, machineDeleted, direct }: ComingPass): Promise<void> {
    if (laptopChanged) {
      this.hasEdits = true;
      this.takeWhenSettled();
    }
    if (machineDeleted || (this.exposed && !direct) || (machineChanged && this.hasEdits)) await this.catchUp("changes");
    const { latest, witness } = this;
    const root = latest?.folders.find(({ name }) => name === sync);
    if (direct || !latest || !witness || !root) return;
    const { paths, complete } = this.edits.in(sync);
    this.exposed ||= this.hasEdits && !complete;
    try {
      witness.beforePass(root, { commit: latest.snapshot.commit, roots: latest.roots }, paths, machineDeleted);
    } catch (error) {
      this.tellFailure(error);
    }
    this.restSoon();
  }

  /** Call after a pass in which files may have gone, also if it failed. Names them, and says how to bring them back. */
  async afterDeletion(sync: string): Promise<void> {
    const anyGone = await this.witness?.afterPass(sync).catch((error: unknown) => {
      const message = `The sync may have deleted files here, and no snapshot of them was taken: ${messageOf(error)}`;
      this.report("warning", `${message}\n\`vessel snapshot list\` shows the earlier ones.`, { lasting: true });
    });
    // The watcher may be late with the news, and the next pass must not be held against the same snapshot.
    if (anyGone) this.takeWhenSettled();
  }

  close(): void {
    clearTimeout(this.timer);
    clearTimeout(this.restTimer);
    if (!this.syncIsBusy()) this.witness?.rest();
  }

  private takeWhenSettled(): void {
    this.changedAt ??= performance.now();
    const settle = Math.max(SETTLE_MS, 5 * this.lastDurationMs);
    if (this.timer && performance.now() - this.changedAt > Math.max(LONGEST_WAIT_MS, settle)) return;
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.inBackground(), settle);
  }

  private restSoon(): void {
    clearTimeout(this.restTimer);
    this.restTimer = setTimeout(() => (this.syncIsBusy() ? this.restSoon() : this.witness?.rest()), REST_CHECK_MS);
  }

  private inBackground(): void {
    this.timer = this.syncIsBusy() ? setTimeout(() => this.inBackground(), SETTLE_MS) : undefined;
    if (this.timer) return;
    void this.queue.run(async () => {
      if (this.repository) this.repository.background = true;
      await this.take("changes");
    });
  }

  private async take(kind: SnapshotKind): Promise<void> {
    if (this.changedAt === undefined) return;
    const began = performance.now();
    try {
      this.repository ??= new Repository(this.projectId);
      const { repository } = this;
      const folders = await this.roots();
      if (!this.witness) {
        this.witness = new Witness(repository, this.report);
        await this.witness.afterCrash(folders).catch(() => {});
      }
      const covered = this.edits.covering();
      this.changedAt = undefined;
      this.hasEdits = false;
      const [earlier, ...roots] = await Promise.all([
        this.latest?.snapshot ?? listSnapshots(repository).then(([newest]) => newest),
        ...folders.map((root) => captureRoot(repository, root, { maxFileBytes: MAX_FILE_BYTES })),
      ]);
      const unchanged = earlier?.content === contentDigest({ roots });
      this.latest = {
        snapshot: unchanged ? earlier : await writeSnapshot(repository, { roots }, kind),
        roots,
        folders,
      };
      covered();
      this.exposed = false;
      this.lastDurationMs = performance.now() - began;
      this.tellLeftOut(roots.flatMap(({ leftOut }) => leftOut));
      if (!unchanged) prune(repository).catch(() => {});
    } catch (error) {
      this.changedAt ??= began;
      this.tellFailure(error);
    }
  }

  private tellFailure(error: unknown): void {
    this.tellOnce(`No snapshot was taken, so a deletion cannot be undone: ${messageOf(error)}`);
  }

  private tellLeftOut(paths: string[]): void {
    if (paths.length === 0) return;
    const names = `${paths.slice(0, 5).join(", ")}${paths.length > 5 ? ", …" : ""}`;
    const why = `larger than ${formatBytes(MAX_FILE_BYTES)} or that cannot be stored`;
    this.tellOnce(
      `Automatic snapshots leave out ${count(paths.length, "file")} ${why}: ${names}. \`vessel snapshot save\` has no size limit.`,
    );
  }

  private tellOnce(message: string): void {
    if (!this.told.has(message)) this.report("warning", message);
    this.told.add(message);
  }
}
