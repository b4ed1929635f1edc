import { join } from "node:path";
import { messageOf } from "../../core/errors.ts";
import type { Reporter } from "../../core/events.ts";
import { count, formatBytes, listing } from "../../core/format.ts";
import { Queue } from "../../core/queue.ts";
import { isMisnamed, statOf } from "../../core/tree.ts";
import type { ComingPass } from "../sync/folder-sync.ts";
import { type CapturedRoot, captureRoot } from "./capture.ts";
import { contentDigest, type Snapshot, type SnapshotKind } from "./format.ts";
import { listSnapshots } from "./history.ts";
import type { Root } from "./listing.ts";
import { prune } from "./prune.ts";
import { Repository } from "./repository.ts";
import { writeSnapshot } from "./write.ts";

const MAX_FILE_BYTES = 20 << 20;
const SETTLE_MS = 2000;
const LONGEST_WAIT_MS = 60_000;
const MANY_FILES = 10;
// One `rm -rf` may arrive in several passes, and is undone from the snapshot before the first.
const ONE_DELETION_MS = 10_000;

interface Taken {
  snapshot: Snapshot;
  roots: CapturedRoot[];
}

/** The snapshots that a session takes by itself. A failure is told, and never stops the sync. */
export class AutomaticSnapshots {
  private readonly queue = new Queue();
  private repository: Repository | undefined;
  private latest: Taken | undefined;
  private changedAt: number | undefined = performance.now();
  /** Whether any of those changes is the user's, and not the sync's own writing. */
  private hasEdits = true;
  private timer: NodeJS.Timeout | undefined;
  private lastDurationMs = 0;
  private deletion: { base: Taken; at: number; told: number } | undefined;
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

  noteChange(): void {
    this.changedAt ??= performance.now();
    const settle = Math.max(SETTLE_MS, 5 * this.lastDurationMs);
    if (this.timer && performance.now() - this.changedAt > Math.max(LONGEST_WAIT_MS, settle)) return;
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.inBackground(), settle);
  }

  /**
   * A pass that carries the machine's changes may overwrite or delete, so the user's edits go into a snapshot first.
   * One that carries only a save does not wait.
   */
  async beforePass({ laptopChanged, machineChanged, machineDeleted }: ComingPass): Promise<void> {
    if (laptopChanged) {
      this.hasEdits = true;
      this.noteChange();
    }
    if (machineDeleted || (machineChanged && this.hasEdits))
      await this.catchUp(machineDeleted ? "deletion" : "changes");
    if (this.deletion && performance.now() - this.deletion.at < ONE_DELETION_MS) return;
    this.deletion = this.latest && { base: this.latest, at: Number.NEGATIVE_INFINITY, told: 0 };
  }

  /** Call after a pass in which files went. If many did, says how to bring them back. */
  async afterDeletion(): Promise<void> {
    const { deletion, repository } = this;
    if (!deletion || !repository) return;
    let missing = 0;
    const neverHeld: string[] = [];
    for (const { name, folder } of await this.roots()) {
      const { tree, leftOut = [] } = deletion.base.roots.find((root) => root.name === name) ?? {};
      neverHeld.push(...leftOut.filter((path) => !isMisnamed(path) && !statOf(join(folder, path))));
      const paths = tree ? await repository.filesIn(tree).catch(() => []) : [];
      missing += paths.filter((path) => !statOf(join(folder, path))).length;
    }
    if (neverHeld.length > 0)
      this.tellOnce(listing("The sync deleted these here. They were left out of the automatic snapshots:", neverHeld));
    if (missing > 0) deletion.at = performance.now();
    if (missing < deletion.told + MANY_FILES) return;
    deletion.told = missing;
    // Only one of this kind is sure to outlast the pruning.
    const { snapshot, roots } = deletion.base;
    if (snapshot.kind !== "deletion")
      deletion.base = { roots, snapshot: await writeSnapshot(repository, { roots }, "deletion").catch(() => snapshot) };
    const command = `vessel snapshot restore ${deletion.base.snapshot.id} --missing`;
    this.report(
      "warning",
      `The sync deleted ${count(missing, "file")} here that went on the machine. To bring them back:\n  ${command}`,
    );
  }

  close(): void {
    clearTimeout(this.timer);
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
      this.changedAt = undefined;
      this.hasEdits = false;
      const [earlier, ...roots] = await Promise.all([
        this.latest?.snapshot ?? listSnapshots(repository).then(([newest]) => newest),
        ...folders.map((root) => captureRoot(repository, root, { maxFileBytes: MAX_FILE_BYTES })),
      ]);
      const unchanged = earlier?.content === contentDigest({ roots });
      this.latest = { snapshot: unchanged ? earlier : await writeSnapshot(repository, { roots }, kind), roots };
      this.lastDurationMs = performance.now() - began;
      this.tellLeftOut(roots.flatMap(({ leftOut }) => leftOut));
      if (!unchanged) prune(repository).catch(() => {});
    } catch (error) {
      this.changedAt ??= began;
      this.tellOnce(`No snapshot was taken, so a deletion cannot be undone: ${messageOf(error)}`);
    }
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
