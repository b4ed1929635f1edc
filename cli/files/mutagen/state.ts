import * as z from "zod/mini";

// The part of `mutagen sync list`'s JSON that vessel reads. Mutagen leaves out whatever is zero or empty.

const number = z._default(z.number(), 0);
const problems = z._default(z.array(z.object({ path: z.string(), error: z.string() })), []);
const entry = z.nullish(z.object({ kind: z.string() }));
const changes = z.nullish(z.array(z.object({ path: z.string(), old: entry, new: entry })));

const endpoint = z.object({
  files: number,
  totalFileSize: number,
  scanProblems: problems,
  excludedScanProblems: number,
  transitionProblems: problems,
  excludedTransitionProblems: number,
  stagingProgress: z.optional(z.object({ receivedFiles: number, expectedFiles: number, totalReceivedSize: number })),
});

const state = z.object({
  identifier: z.string(),
  status: z.string(),
  lastError: z.optional(z.string()),
  alpha: endpoint,
  beta: endpoint,
  conflicts: z._default(z.array(z.object({ root: z.string(), alphaChanges: changes, betaChanges: changes })), []),
  excludedConflicts: number,
});

/** Alpha is always the laptop, and beta the machine. */
export type SyncState = z.infer<typeof state>;

export function parseStates(json: string): SyncState[] {
  return z.array(state).parse(JSON.parse(json));
}
