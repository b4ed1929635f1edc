import { readdirSync } from "node:fs";
import { join } from "node:path";
import type * as z from "zod";
import { editDistance, looseForm } from "../../core/text/spelling.ts";
import type { PlanNote } from "../notes.ts";
import type { ProjectDraft } from "../schema/schema.ts";

/** Another tool's file in vessel.yml's terms. */
export interface Conversion {
  file: string;
  draft: Partial<ProjectDraft>;
  /** What was left out or changed, each starting with the key. */
  notes: PlanNote[];
}

export type Note = (key: string, what: string, level?: PlanNote["level"]) => void;

export function newNotes(): { notes: PlanNote[]; note: Note } {
  const notes: PlanNote[] = [];
  return { notes, note: (key, what, level = "warning") => void notes.push({ level, message: `${key}: ${what}` }) };
}

/** Mutagen's reading of a list of ignore patterns: whether it leaves out this very entry. */
export type MatcherFor = (patterns: string[]) => (path: string, isFolder: boolean) => boolean;

/** Names each key of `written` that its schema does not have. Most are real keys of the other tool, so only a near miss gets a guess. */
export function noteOtherKeys(
  written: object | undefined,
  schema: z.ZodObject,
  prefix: string,
  note: Note,
  silent: readonly string[] = [],
): void {
  for (const key of Object.keys(written ?? {})) {
    if (Object.hasOwn(schema.shape, key) || silent.some((known) => looseForm(known) === looseForm(key))) continue;
    const slipFor = Object.keys(schema.shape).find((known) => editDistance(looseForm(key), looseForm(known)) === 1);
    if (slipFor) note(prefix + key, `not supported. Did you mean "${slipFor}"?`);
    else note(prefix + key, "not supported, so it has no effect.", "info");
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
