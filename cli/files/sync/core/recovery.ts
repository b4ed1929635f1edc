// What became of the direct writes in a journal, however the session that made them ended.
import type { Fingerprint } from "../../watch/fingerprint.ts";
import type { Receipt } from "../../watch/receipt.ts";
import type { SideName } from "./changes.ts";

export interface JournalEntry {
  path: string;
  onto: SideName;
  to: Fingerprint;
  /** What the disk's receipt counts once this has happened: its writes if onto the machine, or else its offers. */
  number: number;
  landed: boolean;
}

/** The disk is an older copy if it does not remember all that it is known to have taken and sent. */
export function isRolledBack(entries: readonly JournalEntry[], receipt: Receipt): boolean {
  return entries.some(({ onto, number, landed }) =>
    onto === "machine" ? landed && number > receipt.writes : number > receipt.offers,
  );
}

/** The writes that may have been cut short between the file and the note of it. Only the file can tell. */
export function inDoubt(entries: readonly JournalEntry[], receipt: Receipt): JournalEntry[] {
  return entries.filter(({ onto, number, landed }) => !landed && (onto === "laptop" || number === receipt.writes + 1));
}

/** What both sides last held at each path that was written. `found` are those in doubt whose bytes are there. */
export function agreedBy(
  entries: readonly JournalEntry[],
  receipt: Receipt,
  found: readonly JournalEntry[],
): Map<string, Fingerprint> {
  const hasLanded = (entry: JournalEntry): boolean =>
    entry.landed || found.includes(entry) || (entry.onto === "machine" && entry.number <= receipt.writes);
  return new Map(entries.filter(hasLanded).map(({ path, to }) => [path, to]));
}
