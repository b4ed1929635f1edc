// The second line of a disk's marker counts the direct writes that the disk has taken and the offers that it has sent.
// It travels with the files, so it tells what landed before a link dropped, and gives away a disk that was rolled back.
import { closeSync, constants, openSync, readSync, writeSync } from "node:fs";

export interface Receipt {
  writes: number;
  offers: number;
}

/** marker.sh pads the first line to this length, so that it and this file never write the same bytes. */
const RECEIPT_AT = 128;
const RECEIPT_BYTES = 32;

export function parseReceipt(line: string): Receipt {
  const [, writes = 0, offers = 0] = /^(\d+) (\d+)/.exec(line) ?? [];
  return { writes: Number(writes), offers: Number(offers) };
}

/** A disk as the last pass left it. The next check of the disk raises its generation, which ends all direct writes. */
export interface KnownDisk extends Receipt {
  marker: string;
  id: string;
  generation: number;
}

/** Does `work` on the open marker if that still says just what `disk` does. */
function onKnownDisk(root: string, disk: KnownDisk, work: (descriptor: number) => boolean): boolean {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(`${root}/${disk.marker}`, constants.O_RDWR | constants.O_NOFOLLOW);
    const bytes = Buffer.alloc(RECEIPT_AT + RECEIPT_BYTES);
    readSync(descriptor, bytes, 0, bytes.length, 0);
    const [, , id, generation] = bytes.toString("latin1", 0, RECEIPT_AT).split(/\s+/);
    const { writes, offers } = parseReceipt(bytes.toString("latin1", RECEIPT_AT));
    const isKnown = id === disk.id && Number(generation) === disk.generation;
    return isKnown && writes === disk.writes && offers === disk.offers && work(descriptor);
  } catch {
    return false;
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

/** Whether it is the same disk, and no pass has begun on it since. */
export function isStill(root: string, disk: KnownDisk): boolean {
  return onKnownDisk(root, disk, () => true);
}

/** Does `work` only if the disk is still that one, and then counts it. Gives whether both happened. */
export function withReceipt(root: string, disk: KnownDisk, count: keyof Receipt, work: () => boolean): boolean {
  return onKnownDisk(root, disk, (descriptor) => {
    if (!work()) return false;
    disk[count]++;
    writeSync(descriptor, `${`${disk.writes} ${disk.offers}`.padEnd(RECEIPT_BYTES - 1)}\n`, RECEIPT_AT);
    return true;
  });
}
