import { appendFile, lstat, mkdir, readdir, readFile, rename, rm, rmdir, unlink, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { below, statOf } from "../../../../core/system/tree.ts";
import { ancestorsOf } from "../../../../files/ignores/match.ts";

/** Lists what vessel wrote, inside the folder, so that it goes when the user empties the folder. */
export const JOURNAL = ".vessel-copy";
const INCOMING = ".vessel-incoming";
const HEADER = "vessel-copy-1";
/** What editors and their helpers leave in a folder that they only read. */
const LITTER = /^(\.DS_Store|Thumbs\.db|__pycache__|\.cache|\.tmp|\.vite|\.vite-temp|\.vue-global-types)$/;

/** By path, what each file was on the machine when it was copied. */
export type Stamps = Map<string, string>;

export interface Arrival {
  path: string;
  /** Where it waits, in the folder that `incoming` gave. */
  staged: string;
  stamp: string;
}

async function ownStamp(path: string): Promise<string> {
  const { size, mtimeMs } = await lstat(path);
  return `${size} ${mtimeMs}`;
}

/** The laptop's copy of a folder. Nothing in it is replaced or removed unless vessel wrote it and it has not changed. */
export class CopiedFolder {
  constructor(
    readonly root: string,
    /** Files that the sync carries, such as a tracked .gitkeep. They are neither vessel's to copy nor a sign of the user. */
    private readonly isSynced: (path: string) => boolean,
  ) {}

  /** Whether the machine may name this path. A repository's own files can make an editor run programs. */
  accepts(path: string): boolean {
    const isPlain = (name: string): boolean =>
      !/^(\.{0,2}|\.git|\.vessel-(copy|incoming).*)$|[\\\p{Cc}\p{Cf}\uFFFD]/iu.test(name) && !LITTER.test(name);
    return path.split("/").every(isPlain) && !this.isSynced(path);
  }

  /** What it holds of the machine's, or nothing if the folder is the user's own. */
  async inspect(): Promise<Stamps | undefined> {
    const journal = await this.readJournal();
    const held: Stamps = new Map();
    const folders = [""];
    for (const folder of folders) {
      for (const entry of await readdir(join(this.root, folder), { withFileTypes: true }).catch(() => [])) {
        const path = below(folder, entry.name);
        if (LITTER.test(entry.name) || path.startsWith(JOURNAL) || path === INCOMING) continue;
        if (entry.isDirectory()) folders.push(path);
        else if (!this.isSynced(path)) {
          const stamp = journal.get(`${await ownStamp(join(this.root, path))} ${path.normalize().toLowerCase()}`);
          if (!stamp) return undefined;
          held.set(stamp.path, stamp.machine);
        }
      }
    }
    return held;
  }

  /** An empty folder on the same disk, for files on their way in. */
  async incoming(): Promise<string> {
    const folder = join(this.root, INCOMING);
    await rm(folder, { recursive: true, force: true });
    await mkdir(folder, { recursive: true });
    return folder;
  }

  /** They are recorded before they are moved, so a copy that is cut short is still known for vessel's. */
  async admit(arrivals: readonly Arrival[], held: Stamps): Promise<void> {
    const lines = await Promise.all(
      arrivals.map(async ({ path, staged, stamp }) => JSON.stringify([path, await ownStamp(staged), stamp])),
    );
    await appendFile(
      join(this.root, JOURNAL),
      `${statOf(join(this.root, JOURNAL)) ? "" : HEADER}\n${lines.join("\n")}`,
    );
    for (const { path, staged, stamp } of arrivals) {
      const target = join(this.root, path);
      // Through a link, a file could land anywhere. What has appeared since `inspect` is not vessel's.
      const isBlocked = ancestorsOf(path).some((folder) => statOf(join(this.root, folder))?.isDirectory() === false);
      const present = statOf(target);
      if (isBlocked || (present && (present.isDirectory() || !held.has(path)))) continue;
      await mkdir(dirname(target), { recursive: true });
      await rename(staged, target);
      held.set(path, stamp);
    }
  }

  async remove(paths: readonly string[], held: Stamps): Promise<void> {
    for (const path of paths) {
      await unlink(join(this.root, path)).catch(() => {});
      held.delete(path);
    }
    const folders = [...new Set(paths.flatMap(ancestorsOf))].sort().reverse();
    for (const folder of folders) await rmdir(join(this.root, folder)).catch(() => {});
  }

  /** Leaves in the journal only what is held. */
  async tidy(held: Stamps): Promise<void> {
    const lines = [...(await this.readLines())].filter(([path, , machine]) => held.get(path) === machine);
    const next = join(await this.incoming(), "journal");
    await writeFile(next, [HEADER, ...lines.map((line) => JSON.stringify(line))].join("\n"));
    await rename(next, join(this.root, JOURNAL));
    await rm(join(this.root, INCOMING), { recursive: true, force: true });
  }

  /** By the file's own stamp and its path. A disk may give a name back in another case or composition. */
  private async readJournal(): Promise<Map<string, { path: string; machine: string }>> {
    const lines = await this.readLines();
    return new Map(
      lines.map(([path, own, machine]) => [`${own} ${path.normalize().toLowerCase()}`, { path, machine }]),
    );
  }

  private async readLines(): Promise<[string, string, string][]> {
    const [header, ...lines] = (await readFile(join(this.root, JOURNAL), "utf8").catch(() => "")).split("\n");
    if (header !== HEADER) return [];
    return lines.flatMap((line) => {
      try {
        const [path, own, machine] = JSON.parse(line);
        return typeof path === "string" ? [[path, String(own), String(machine)]] : [];
      } catch {
        return [];
      }
    });
  }
}
