import { appendFileSync, existsSync, readFileSync, rmSync } from "node:fs";
import * as z from "zod/mini";
import { VesselError } from "../../../core/errors.ts";
import type { JournalEntry } from "../core/recovery.ts";

const VERSION = 1;

const line = z.union([
  z.object({ version: z.int() }),
  z.object({ path: z.string(), onto: z.enum(["laptop", "machine"]), to: z.string(), number: z.int() }),
  z.object({ landed: z.int() }),
]);

/** A line that was cut short is one whose write never began, or one that the disk's receipt makes up for. */
function parse(text: string): z.infer<typeof line> | undefined {
  try {
    return line.parse(JSON.parse(text));
  } catch {
    return undefined;
  }
}

/**
 * The direct writes that Mutagen has not been told of, as a line of JSON each. A write is noted before it is made, and
 * again once it has landed. Lines are only ever added, so a save costs no more than that.
 */
export class Journal {
  readonly entries: JournalEntry[] = [];

  constructor(private readonly file: string) {
    for (const record of existsSync(file) ? readFileSync(file, "utf8").split("\n").map(parse) : []) {
      if (!record) continue;
      if ("path" in record) this.entries.push({ ...record, landed: false });
      else if ("landed" in record) Object.assign(this.entries[record.landed] ?? {}, { landed: true });
      else if (record.version > VERSION)
        throw new VesselError(`${file} was written by a newer vessel.`, "Upgrade vessel. The file was left as it is.");
    }
  }

  /** Throws if they cannot be noted, and they must then not be made. */
  intend(writes: readonly Omit<JournalEntry, "landed">[]): JournalEntry[] {
    this.append(this.entries.length === 0 ? [{ version: VERSION }, ...writes] : writes);
    const added = writes.map((write) => ({ ...write, landed: false }));
    this.entries.push(...added);
    return added;
  }

  confirm(entries: readonly JournalEntry[]): void {
    for (const entry of entries) entry.landed = true;
    try {
      this.append(entries.map((entry) => ({ landed: this.entries.lastIndexOf(entry) })));
    } catch {
      // The receipt and the files themselves still tell.
    }
  }

  clear(): void {
    rmSync(this.file, { force: true });
    this.entries.length = 0;
  }

  private append(records: readonly object[]): void {
    if (records.length === 0) return;
    appendFileSync(this.file, records.map((record) => `\n${JSON.stringify(record)}`).join(""), { mode: 0o600 });
  }
}
