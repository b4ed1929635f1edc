// A snapshot is a commit. Its tree holds files/<sync>/…, data/<name> (a tar archive) and details.json, and its message
// is a summary in JSON. Saved ones form a chain for each branch. Automatic ones stand alone, so that any can be pruned.
import { createHash } from "node:crypto";
import { ancestorsOf } from "../ignores/match.ts";
import type { CapturedRoot } from "./capture.ts";

export const FORMAT = 1;
export const EMPTY_TREE = "4b825dc642cb6eb9a060e54bf8d69288fbee4904";

export const KINDS = ["saved", "session", "changes", "deletion", "restore", "fence"] as const;

export type SnapshotKind = (typeof KINDS)[number];

export interface Snapshot {
  id: string;
  commit: string;
  createdAt: string;
  kind: SnapshotKind;
  name?: string;
  branch: string;
  /** Equal for snapshots of equal contents. */
  content: string;
  data: string[];
}

export interface Contents {
  roots: CapturedRoot[];
  /** Blob ids, by the data folder's name. */
  data?: Record<string, string>;
}

export function contentDigest({ roots, data = {} }: Contents): string {
  return createHash("sha1")
    .update(JSON.stringify([roots, data]))
    .digest("hex");
}

/** A snapshot as `--json` shows it. */
export function publicFields({ id, name, kind, branch, createdAt, data }: Snapshot): object {
  return { id, name: name ?? null, kind, automatic: kind !== "saved", branch, createdAt, data };
}

/** Whether a path, or a folder above it, is among what a capture left out. */
export function leftOutBy(root: CapturedRoot | undefined): (path: string) => boolean {
  const leftOut = new Set(root?.leftOut);
  return (path) => leftOut.size > 0 && [...ancestorsOf(path), path].some((each) => leftOut.has(each));
}
