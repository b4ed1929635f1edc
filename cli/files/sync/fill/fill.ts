// Fills an empty machine with one tar archive. Mutagen gathers each file in a folder of its own first, and takes several
// times as long. The pass that follows checks every file, so a fill that fails in any way only loses its time.
import { createGzip, type Gzip } from "node:zlib";
import { exited } from "../../../core/system/processes.ts";
import { unlessAborted, within } from "../../../core/waiting.ts";
import { withArguments } from "../../../ssh/script.ts";
import FILL from "../../../ssh/scripts/sync/fill.sh";
import { DISK_MARKER } from "../../ignores/rules.ts";
import type { SyncOwner } from "../context.ts";
import type { Pair } from "../pair/pair.ts";
import { describeSent } from "../progress.ts";
import { type Chosen, choose } from "./choose.ts";
import type { Packer } from "./pack.ts";

/** With fewer, the added round trips cost more than the archive saves. */
const LEAST_FILES = 1000;
const PROGRESS_EVERY_MS = 700;

/** What a fill of this pair would take, if one is called for. */
export function planFill({ definition, laptop, ignored }: Pair, { environment }: SyncOwner): Chosen | undefined {
  const { maxEntryCount, remoteSettings } = definition.config;
  const needsMutagen = maxEntryCount || remoteSettings.owner !== undefined || remoteSettings.group !== undefined;
  if (needsMutagen || environment.kind === "mirror") return undefined;
  const chosen = choose(laptop.root, ignored);
  return chosen.count >= LEAST_FILES ? chosen : undefined;
}

/** Takes a chunk only when the last has been used up, and stops if the stream is destroyed. */
async function feed(gzip: Gzip, chunks: Iterable<Buffer>): Promise<void> {
  for (const chunk of chunks) {
    const failure = await new Promise((resolve) => gzip.write(chunk, resolve));
    if (failure || gzip.destroyed) return;
  }
  gzip.end();
}

/** Whether the machine now holds every file that was packed. */
async function send(
  pair: Pair,
  packer: Packer,
  chosen: Chosen,
  owner: SyncOwner,
  signal: AbortSignal,
): Promise<boolean> {
  const child = pair.machine.spawn(withArguments(FILL, DISK_MARKER));
  let said = "";
  child.stdout.on("data", (text: Buffer) => (said += text));
  child.stderr.resume();
  // A home uplink is what limits a real first sync, so the archive is compressed, as Mutagen's files are.
  const gzip = createGzip({ level: 1, chunkSize: 64 << 10 });
  gzip.pipe(child.stdin);
  feed(gzip, packer.chunks(chosen)).catch(() => child.kill());
  const ended = exited(child);
  try {
    for (let last = { files: 0, at: performance.now() }; ; ) {
      const code = await within(PROGRESS_EVERY_MS, unlessAborted(signal, ended), () => undefined);
      if (code !== undefined) return code === 0 && Number(/filled\s+(\d+)/.exec(said)?.[1]) === packer.files;
      if (packer.files > last.files) last = { files: packer.files, at: performance.now() };
      if (performance.now() - last.at > owner.config.syncTimeoutMs) return false;
      owner.report("progress", describeSent("sent", packer.files, chosen.count, packer.bytes));
    }
  } finally {
    gzip.destroy();
    child.kill();
  }
}

/**
 * Gives true if the pair now has a history, which says that both sides held the files as they were sent. Without one, a
 * save made meanwhile would be a conflict, and a file deleted meanwhile would come back. A history of files that the
 * machine lacks would delete the laptop's, so it is written last, for a disk that is still the known one.
 */
export async function fill(pair: Pair, chosen: Chosen, owner: SyncOwner, signal: AbortSignal): Promise<boolean> {
  const { Packer } = await import("./pack.ts");
  const packer = new Packer(pair.laptop.root, pair.definition.config.remoteSettings);
  if (!(await send(pair, packer, chosen, owner, signal))) return false;
  if (!(await pair.guard.confirm(pair.ignored, "copy"))) return false;
  pair.session.archive.begin(packer.records);
  return true;
}
