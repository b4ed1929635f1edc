// Mutagen's archive is the tree that both sides last agreed on, against which it judges which side has changed. Its
// format is core/entry.proto in Mutagen's source, which every later Mutagen has to go on reading.
import { readFileSync } from "node:fs";
import { replaceFile } from "../../core/system/replace-file.ts";
import { below, stampOf, statOf } from "../../core/system/tree.ts";
import { ABSENT, type Fingerprint, FOLDER, kindOf, UNKNOWN } from "../watch/fingerprint.ts";
import { bytesOf, field, fieldsOf, mapEntry, valueIn } from "./protobuf.ts";

const [ROOT, KIND, CONTENTS, DIGEST, EXECUTABLE, TARGET] = [1, 1, 5, 8, 9, 12];
const [FILE, LINK] = [1, 2];
const EMPTY = Buffer.alloc(0);

/** Entries by path, a folder before what it holds. */
export type Tree = Map<string, Fingerprint>;

function fingerprintOf(entry: Buffer | undefined): Fingerprint {
  if (!entry) return ABSENT;
  // Fields are stored in order, and a folder's kind is the zero that is left out.
  const [first] = fieldsOf(entry);
  if (first?.number !== KIND) return FOLDER;
  if (first.value === LINK) return `link ${bytesOf(entry, TARGET)}`;
  if (first.value !== FILE) return UNKNOWN;
  return `${valueIn(entry, EXECUTABLE) ? "executable" : "file"} ${bytesOf(entry, DIGEST)?.toString("hex")}`;
}

function entryOf(fingerprint: Fingerprint): Buffer | undefined {
  const kind = kindOf(fingerprint);
  const rest = fingerprint.slice(kind.length + 1);
  if (kind === FOLDER) return EMPTY;
  if (kind === "link") return Buffer.concat([field(KIND, LINK), field(TARGET, rest)]);
  if (kind !== "file" && kind !== "executable") return undefined;
  const digest = field(DIGEST, Buffer.from(rest, "hex"));
  return Buffer.concat([field(KIND, FILE), digest, kind === "file" ? EMPTY : field(EXECUTABLE, 1)]);
}

/** One entry as its folder holds it. A folder is given as the records of what is in it. */
export function recordOf(name: string, content: Fingerprint | readonly Buffer[]): Buffer {
  return mapEntry(CONTENTS, name, typeof content === "string" ? (entryOf(content) as Buffer) : Buffer.concat(content));
}

function* childrenOf(entry: Buffer): Generator<{ name: string; entry: Buffer; raw: Buffer }> {
  for (const { number, value, raw } of fieldsOf(entry)) {
    if (number === CONTENTS && typeof value === "object")
      yield { name: String(bytesOf(value, 1)), entry: bytesOf(value, 2) ?? EMPTY, raw };
  }
}

interface Amendment {
  fingerprint?: Fingerprint;
  inside: Map<string, Amendment>;
}

function amended(old: Buffer | undefined, { fingerprint, inside }: Amendment): Buffer | undefined {
  const entry = fingerprint === undefined ? old : entryOf(fingerprint);
  if (!entry || inside.size === 0 || fingerprintOf(entry) !== FOLDER) return entry;
  const children = new Map([...childrenOf(entry)].map((child) => [child.name, child]));
  const untouched = [...children.values()].filter(({ name }) => !inside.has(name)).map(({ raw }) => raw);
  const touched = [...inside].flatMap(([name, amendment]) => {
    const child = amended(children.get(name)?.entry, amendment);
    return child ? [mapEntry(CONTENTS, name, child)] : [];
  });
  return Buffer.concat([...untouched, ...touched]);
}

// The folders that are being worked in are indexed, and no more of them than this.
const MOST_INDEXED = 200;
/** A digest, a short name and their framing. */
const BYTES_PER_ENTRY = 40;

export class Archive {
  private loaded: { stamp: string; root: Buffer | undefined; folders: Map<string, Map<string, Buffer>> } | undefined;

  constructor(private readonly file: string) {}

  /** Judged from the file's size, since counting would read it all. */
  get roughEntries(): number {
    return (statOf(this.file)?.size ?? 0) / BYTES_PER_ENTRY;
  }

  fingerprint(path: string): Fingerprint {
    return fingerprintOf(this.find(path));
  }

  /** The entry at `path` with all below it. */
  tree(path: string): Tree {
    const tree: Tree = new Map();
    const add = (at: string, entry: Buffer): void => {
      tree.set(at, fingerprintOf(entry));
      for (const child of childrenOf(entry)) add(below(at, child.name), child.entry);
    };
    const entry = this.find(path);
    if (entry) add(path, entry);
    return tree;
  }

  /** Mutagen reads the file when it connects, so it has to be disconnected. A folder's amendment empties it first. */
  amend(amendments: Tree): void {
    const top: Amendment = { inside: new Map() };
    for (const [path, fingerprint] of amendments) {
      let node = top;
      for (const name of path.split("/")) {
        const next: Amendment = node.inside.get(name) ?? { inside: new Map() };
        node.inside.set(name, next);
        node = next;
      }
      node.fingerprint = fingerprint;
    }
    const root = amended(this.load().root, top);
    if (root) this.store(root);
  }

  /** Gives a session that has never connected its first history, from the records of the top-level entries. */
  begin(records: readonly Buffer[]): void {
    this.store(Buffer.concat(records));
  }

  private store(root: Buffer): void {
    replaceFile(this.file, field(ROOT, root), 0o600);
    this.loaded = undefined;
  }

  private load(): NonNullable<Archive["loaded"]> {
    const stamp = stampOf(this.file);
    if (this.loaded?.stamp !== stamp)
      this.loaded = { stamp, root: bytesOf(readFileSync(this.file), ROOT), folders: new Map() };
    return this.loaded;
  }

  private find(path: string): Buffer | undefined {
    const { root, folders } = this.load();
    if (folders.size > MOST_INDEXED) folders.clear();
    let [entry, way] = [root, ""];
    for (const name of path === "" ? [] : path.split("/")) {
      if (!entry) return undefined;
      const children = folders.get(way) ?? new Map([...childrenOf(entry)].map((child) => [child.name, child.entry]));
      folders.set(way, children);
      [entry, way] = [children.get(name), below(way, name)];
    }
    return entry;
  }
}
