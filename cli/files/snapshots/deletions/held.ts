// Files that no snapshot holds, kept within reach for as long as a pass may delete them.
import {
  closeSync,
  createReadStream,
  createWriteStream,
  openSync,
  readFileSync,
  readlinkSync,
  type Stats,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { statOf } from "../../../core/system/tree.ts";
import { ancestorsOf } from "../../ignores/match.ts";
import type { Repository } from "../repository.ts";

const MAX_READ_BYTES = 1 << 20;
const MAX_OPENED_BYTES = 1 << 30;
const MOST_OPENED = 100;

/** A file as a git tree has it. */
export interface TreeEntry {
  path: string;
  mode: string;
  blob: string;
}

function modeOf(stats: Stats): string {
  return stats.isSymbolicLink() ? "120000" : stats.mode & 0o100 ? "100755" : "100644";
}

export class HeldFiles {
  /** A number is an open descriptor, through which a deleted file can still be read. */
  private readonly files = new Map<string, { mode: string; content: Buffer | number }>();
  private readonly absent = new Set<string>();

  constructor(private readonly folder: string) {}

  get paths(): string[] {
    return [...this.files.keys()];
  }

  /** Whether the path had gone before the pass. */
  wasAbsent(path: string): boolean {
    return this.absent.size > 0 && [...ancestorsOf(path), path].some((step) => this.absent.has(step));
  }

  /** For recent edits. */
  read(paths: readonly string[]): void {
    for (const path of paths) {
      this.take(path, (file, stats) => {
        if (stats.isSymbolicLink()) return readlinkSync(file, "buffer");
        return stats.isFile() && stats.size <= MAX_READ_BYTES ? readFileSync(file) : undefined;
      });
    }
  }

  /** For files that are too large to copy on the chance of a deletion. */
  open(paths: readonly string[]): void {
    for (const path of paths.filter((each) => !this.files.has(each)).slice(0, MOST_OPENED))
      this.take(path, (file, stats) =>
        stats.isFile() && stats.size <= MAX_OPENED_BYTES ? openSync(file, "r") : undefined,
      );
  }

  /** Puts held files into the repository. */
  store(repository: Repository, paths: readonly string[]): Promise<TreeEntry[]> {
    return repository.withScratch(async (scratch) => {
      const entries: TreeEntry[] = [];
      for (const path of paths) {
        const { mode, content } = this.files.get(path) ?? {};
        if (mode === undefined || content === undefined) continue;
        const copy = join(scratch, "copy");
        if (typeof content !== "number") writeFileSync(copy, content);
        else await pipeline(createReadStream("", { fd: content, start: 0, autoClose: false }), createWriteStream(copy));
        entries.push({ path, mode, blob: (await repository.git(["hash-object", "-w", "--no-filters", copy])).trim() });
      }
      return entries;
    });
  }

  /** Lets go of the open files. */
  close(): void {
    for (const [path, { content }] of this.files) {
      if (typeof content !== "number") continue;
      this.files.delete(path);
      closeSync(content);
    }
  }

  private take(path: string, contentOf: (file: string, stats: Stats) => Buffer | number | undefined): void {
    const file = join(this.folder, path);
    const stats = statOf(file);
    if (!stats) return void this.absent.add(path);
    try {
      const content = contentOf(file, stats);
      if (content !== undefined) this.files.set(path, { mode: modeOf(stats), content });
    } catch {
      // It cannot be read, so no pass has carried it.
    }
  }
}
