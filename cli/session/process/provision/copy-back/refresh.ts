import { statfs } from "node:fs/promises";
import { VesselError } from "../../../../core/errors.ts";
import { exited } from "../../../../core/system/processes.ts";
import type { Side } from "../../../../files/sync/side.ts";
import { ARCHIVE_MARK, afterMark } from "../../../../files/sync/transfer.ts";
import { withArguments } from "../../../../ssh/script.ts";
import list from "../../../../ssh/scripts/copy-back/list.sh";
import pack from "../../../../ssh/scripts/copy-back/pack.sh";
import type { CopiedFolder, Stamps } from "./folder.ts";
import { type Listed, receive } from "./receive.ts";

const BATCH = 1000;
const SPARE_BYTES = 1 << 30;

export interface Listing {
  digest: string;
  entries: Map<string, Listed>;
}

/** Nothing if the machine has no such folder. A listing that `seen` still describes is not sent again. */
export async function listFolder(machine: Side, folder: string, seen?: Listing): Promise<Listing | undefined> {
  const output = await machine.run(withArguments(list, folder, seen?.digest ?? ""));
  const digest = /^digest (.+)$/m.exec(output)?.[1];
  if (digest === undefined) return undefined;
  if (digest === seen?.digest) return seen;
  const entries = new Map<string, Listed>();
  for (const [, stamp = "", size, path = ""] of output.matchAll(/^((\d+) -?\d+ \d+) \.\/(.+)$/gm))
    entries.set(path, { size: Number(size), stamp });
  return { digest, entries };
}

/** Makes the copy, which holds `held`, what the listing says. Gives how many entries changed. */
export async function refresh(
  machine: Side,
  folder: string,
  { entries }: Listing,
  copy: CopiedFolder,
  held: Stamps,
): Promise<number> {
  const gone = [...held.keys()].filter((path) => !entries.has(path));
  const wanted = [...entries].filter(([path, { stamp }]) => held.get(path) !== stamp && copy.accepts(path));
  if (gone.length + wanted.length === 0) return 0;
  const before = new Map(held);
  await copy.remove(gone, held);
  const { bavail, bsize } = await statfs(await copy.incoming());
  if (wanted.reduce((sum, [, { size }]) => sum + size, 0) > bavail * bsize - SPARE_BYTES)
    throw new VesselError("it would leave this computer's disk with under 1 GB free.");

  for (let start = 0; start < wanted.length; start += BATCH) {
    const asked = new Map(wanted.slice(start, start + BATCH));
    const incoming = await copy.incoming();
    const packer = machine.spawn(withArguments(pack, folder, ARCHIVE_MARK));
    packer.stderr.resume();
    packer.stdin.end([...asked.keys()].map((path) => `./${path}\n`).join(""));
    const [arrivals, code] = await Promise.all([
      receive(packer.stdout.pipe(afterMark()), asked, folder, incoming),
      exited(packer),
    ]).finally(() => packer.kill());
    if (code !== 0) throw machine.failure(`tar or gzip ended with exit code ${code}`);
    await copy.admit(arrivals, held);
  }
  await copy.tidy(held);
  return gone.length + wanted.filter(([path]) => held.get(path) !== before.get(path)).length;
}
