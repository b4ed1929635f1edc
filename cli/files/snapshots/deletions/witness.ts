import { rmSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod/mini";
import type { Reporter } from "../../../core/events.ts";
import { StoredFile } from "../../../store/stored-file.ts";
import type { CapturedRoot } from "../capture.ts";
import { readContents } from "../history.ts";
import type { Root } from "../listing.ts";
import type { Repository } from "../repository.ts";
import { writeSnapshot } from "../write.ts";
import { HeldFiles, type TreeEntry } from "./held.ts";
import { findLosses, withEntries } from "./losses.ts";
import { describeLosses, describeNeverHeld } from "./notice.ts";

// Fewer than this are passed over if the project's own git has them all.
const MANY_FILES = 10;
// One `rm -rf` may arrive in several passes, and the newest snapshot undoes them all.
const ONE_DELETION_MS = 10_000;

/** What a sync's folder was as a pass began. */
interface Before {
  folder: string;
  roots: CapturedRoot[];
  held: HeldFiles;
}

const underWaySchema = z.object({ commits: z.record(z.string(), z.string()) });

/** Sees what passes delete on the laptop, keeps it in a snapshot, and says so. */
export class Witness {
  private readonly before = new Map<string, Before>();
  private readonly recent = new Map<string, { at: number; entries: TreeEntry[] }>();
  /** By sync, the snapshot before a deleting pass that has not ended. If the session dies, the next one looks. */
  private readonly underWay: StoredFile<z.infer<typeof underWaySchema>>;
  private commits: Record<string, string> = {};

  constructor(
    private readonly repository: Repository,
    private readonly report: Reporter,
  ) {
    this.underWay = new StoredFile(join(repository.folder, "deleting.json"), 1, underWaySchema);
  }

  /** `edits` are the paths that have changed since the snapshot. */
  beforePass(
    { name, folder }: Root,
    { commit, roots }: { commit: string; roots: CapturedRoot[] },
    edits: readonly string[],
    deleting: boolean,
  ): void {
    const held = new HeldFiles(folder);
    this.before.get(name)?.held.close();
    this.before.set(name, { folder, roots, held });
    held.read(edits);
    held.open(roots.find((root) => root.name === name)?.leftOut ?? []);
    if (!deleting || this.commits[name] === commit) return;
    this.commits[name] = commit;
    this.underWay.write({ commits: this.commits });
  }

  /** Gives whether any file has gone. */
  async afterPass(sync: string, cutOff = false): Promise<boolean> {
    const before = this.before.get(sync);
    const root = before?.roots.find(({ name }) => name === sync);
    if (!before || !root) return false;
    this.before.delete(sync);
    const losses = await findLosses(this.repository, before.folder, root, before.held).finally(() =>
      before.held.close(),
    );
    if (losses.neverHeld.length > 0) this.report("warning", describeNeverHeld(losses), { lasting: true });
    if (losses.entries.length === 0) return losses.neverHeld.length > 0;
    const earlier = this.recent.get(sync);
    const isSame = earlier && performance.now() - earlier.at < ONE_DELETION_MS;
    const entries = [...(isSame ? earlier.entries : []), ...losses.entries];
    // Files that come and go all day would otherwise make one deletion that never ends.
    this.recent.set(sync, { at: isSame ? earlier.at : performance.now(), entries });
    if (losses.unsaved.length === 0 && entries.length < MANY_FILES) return true;
    const whole = await withEntries(this.repository, root, entries);
    const roots = before.roots.map((each) => (each === root ? whole : each));
    const { id } = await writeSnapshot(this.repository, { roots }, "deletion");
    this.report("warning", describeLosses(losses, id, cutOff), { lasting: true });
    return true;
  }

  /** Call when no pass is under way. */
  rest(): void {
    for (const { held } of this.before.values()) held.close();
    this.commits = {};
    rmSync(this.underWay.path, { force: true });
  }

  /** Tells of the pass that an earlier session did not see to its end. */
  async afterCrash(folders: readonly Root[]): Promise<void> {
    try {
      const { commits = {} } = this.underWay.read() ?? {};
      for (const { name, folder } of folders) {
        const commit = commits[name];
        if (!commit) continue;
        const { roots } = await readContents(this.repository, { commit, id: commit });
        this.before.set(name, { folder, roots, held: new HeldFiles(folder) });
        await this.afterPass(name, true);
      }
    } finally {
      this.rest();
    }
  }
}
