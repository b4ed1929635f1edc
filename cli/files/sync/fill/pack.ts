// Writes a tar archive, and beside it Mutagen's record of the very bytes that went in. The tar program cannot say what it
// read, and a file may change at any moment.
import { closeSync, constants, fstatSync, openSync, readSync } from "node:fs";
import { Header } from "tar/header";
import { below } from "../../../core/system/tree.ts";
import type { SideSettings } from "../../../project/config.ts";
import { recordOf } from "../../mutagen/archive.ts";
import { fileFingerprint } from "../../watch/entries.ts";
import type { Chosen } from "./choose.ts";

const BLOCK = 512;
const CHUNK_BYTES = 512 << 10;
/** Mutagen is as quick with a larger file, and keeps what it has sent if the link drops. */
const LARGEST_FILE = 256 << 10;
/** A header with no time is a damaged one to some readers. The machine does not use it. */
const ANY_TIME = new Date(86_400_000);

export class Packer {
  files = 0;
  bytes = 0;
  /** Mutagen's records of the top-level entries, once every chunk has been taken. */
  records: Buffer[] = [];
  private readonly buffer = Buffer.alloc(CHUNK_BYTES + LARGEST_FILE + 4 * BLOCK);
  private used = 0;

  constructor(
    private readonly root: string,
    private readonly modes: Pick<SideSettings, "fileMode" | "directoryMode">,
  ) {}

  /** Each chunk is overwritten by the next. */
  *chunks(chosen: Chosen): Generator<Buffer> {
    this.records = yield* this.packInside("", chosen);
    this.buffer.fill(0, this.used, this.used + 2 * BLOCK);
    this.used += 2 * BLOCK;
    yield this.takeChunk();
  }

  private *packInside(folder: string, { files, folders }: Chosen): Generator<Buffer, Buffer[]> {
    const records: Buffer[] = [];
    for (const name of files) {
      const content = this.packFile(below(folder, name));
      if (content) records.push(recordOf(name, fileFingerprint(false, content)));
      if (this.used >= CHUNK_BYTES) yield this.takeChunk();
    }
    for (const [name, inside] of folders) {
      const path = below(folder, name);
      if (!this.add(path, "Directory", 0)) continue;
      if (this.used >= CHUNK_BYTES) yield this.takeChunk();
      records.push(recordOf(name, yield* this.packInside(path, inside)));
    }
    return records;
  }

  private packFile(path: string): Buffer | undefined {
    const content = this.read(path);
    if (!content || !this.add(path, "File", content.length)) return undefined;
    this.files++;
    this.bytes += content.length;
    return content;
  }

  /** Reads the file into its place behind the next header. Only Mutagen knows whether an executable bit means anything. */
  private read(path: string): Buffer | undefined {
    let descriptor: number | undefined;
    try {
      descriptor = openSync(`${this.root}/${path}`, constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK);
      const stats = fstatSync(descriptor);
      if (!stats.isFile() || stats.mode & 0o111 || stats.size > LARGEST_FILE) return undefined;
      const content = this.buffer.subarray(this.used + BLOCK, this.used + BLOCK + stats.size);
      return readSync(descriptor, content) === stats.size ? content : undefined;
    } catch {
      return undefined;
    } finally {
      if (descriptor !== undefined) closeSync(descriptor);
    }
  }

  /** Gives false for a path that is too long for a plain header. */
  private add(path: string, type: "File" | "Directory", size: number): boolean {
    const { buffer, used } = this;
    const header = new Header();
    const mode = Number.parseInt(type === "File" ? this.modes.fileMode : this.modes.directoryMode, 8);
    Object.assign(header, { path, type, size, mode, uid: 0, gid: 0, mtime: ANY_TIME });
    if (header.encode(buffer.fill(0, used, used + BLOCK), used)) return false;
    this.used += BLOCK + Math.ceil(size / BLOCK) * BLOCK;
    buffer.fill(0, used + BLOCK + size, this.used);
    return true;
  }

  private takeChunk(): Buffer {
    const chunk = this.buffer.subarray(0, this.used);
    this.used = 0;
    return chunk;
  }
}
