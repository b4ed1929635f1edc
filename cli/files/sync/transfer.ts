import { Transform } from "node:stream";
import { exited } from "../../core/system/processes.ts";
import { withArguments } from "../../ssh/script.ts";
import PACK from "../../ssh/scripts/files/pack.sh";
import { dotted, type Side } from "./side.ts";

// The whole command is one argument on the way, which Linux holds to 128 KB, and quoting can quadruple a name.
const BATCH_BYTES = 24_000;
export const ARCHIVE_MARK = "vessel-archive-follows";

function batchesOf(paths: readonly string[]): string[][] {
  const batches: string[][] = [];
  let bytes = Number.POSITIVE_INFINITY;
  for (const path of paths) {
    if (bytes > BATCH_BYTES) {
      batches.push([]);
      bytes = 0;
    }
    batches.at(-1)?.push(path);
    bytes += Buffer.byteLength(path) + 8;
  }
  return batches;
}

/** Drops what shell start-up files print ahead of the archive. */
export function afterMark(): Transform {
  let head: Buffer | undefined = Buffer.alloc(0);
  return new Transform({
    transform(chunk: Buffer, _encoding, done) {
      if (!head) return done(null, chunk);
      const seen = Buffer.concat([head, chunk]);
      const at = seen.indexOf(ARCHIVE_MARK);
      head = at === -1 ? seen : undefined;
      done(null, at === -1 ? undefined : seen.subarray(at + ARCHIVE_MARK.length));
    },
  });
}

export type Runner = Pick<Side, "spawn" | "failure">;

/** Pipes `from`'s script into `to`'s, and gives what the second printed. A runner that is one program takes none. */
export async function pipeBetween(from: Runner, source: string | undefined, to: Runner, sink: string): Promise<string> {
  const [reader, writer] = [from.spawn(`printf ${ARCHIVE_MARK}; ${source}`), to.spawn(sink)];
  const said = { reader: "", writer: "", output: "" };
  reader.stderr.on("data", (text: Buffer) => (said.reader += text));
  writer.stderr.on("data", (text: Buffer) => (said.writer += text));
  writer.stdout.on("data", (text: Buffer) => (said.output += text));
  reader.stdin.end();
  (source === undefined ? reader.stdout : reader.stdout.pipe(afterMark())).pipe(writer.stdin);
  const [readCode, writeCode] = await Promise.all([
    exited(reader),
    exited(writer).finally(() => reader.stdout.unpipe().resume()),
  ]);
  if (readCode !== 0) throw from.failure(said.reader.trim());
  if (writeCode !== 0) throw to.failure(said.writer.trim());
  return said.output;
}

/** Writes an archive of `paths`, which start at `folder`, to stdout. */
export function packScript(paths: readonly string[], folder = "."): string {
  return withArguments(PACK, folder, ...paths.map(dotted));
}

/** `-o` keeps root from taking over the other computer's owners. */
const UNPACK_SCRIPT = "tar -xof -";

/** Copies entries, folders with all that they hold, to the same paths on another side. */
export async function copyEntries(from: Side, to: Side, paths: readonly string[]): Promise<void> {
  for (const batch of batchesOf(paths)) await pipeBetween(from, packScript(batch), to, UNPACK_SCRIPT);
}
