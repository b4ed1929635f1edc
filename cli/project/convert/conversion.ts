import { readdirSync } from "node:fs";
import { join } from "node:path";
import type * as z from "zod";
import { editDistance, looseForm } from "../../core/spelling.ts";
import type { ProjectDraft } from "../schema.ts";

/** Another tool's file in vessel.yml's terms. */
export interface Conversion {
  file: string;
  draft: Partial<ProjectDraft>;
  /** What was left out or changed, a line each, starting with the key. */
  notes: string[];
}

export type Note = (key: string, what: string) => void;

export function newNotes(): { notes: string[]; note: Note } {
  const notes: string[] = [];
  return { notes, note: (key, what) => void notes.push(`${key}: ${what}`) };
}

/** Names each key of `written` that its schema does not have. Most are real keys of the other tool, so only a near miss gets a guess. */
export function noteOtherKeys(written: object | undefined, schema: z.ZodObject, prefix: string, note: Note): void {
  for (const key of Object.keys(written ?? {})) {
    if (Object.hasOwn(schema.shape, key)) continue;
    const slipFor = Object.keys(schema.shape).find((known) => editDistance(looseForm(key), looseForm(known)) === 1);
    note(prefix + key, slipFor ? `not supported (did you mean "${slipFor}"?)` : "not supported");
  }
}

/** The entries of a folder whose names match. There are none if it is not a folder. */
export function entriesMatching(folder: string, name: RegExp): string[] {
  try {
    return readdirSync(folder)
      .filter((entry) => name.test(entry))
      .sort()
      .map((entry) => join(folder, entry));
  } catch {
    return [];
  }
}
