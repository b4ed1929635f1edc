import type { Link } from "../../../ssh/link.ts";
import type { Matcher } from "../../ignores/match.ts";
import type { HashStore } from "../../mutagen/hashes.ts";
import type { Definition, SyncSession } from "../../mutagen/sync-session.ts";
import type { BothSides } from "../core/changes.ts";
import type { Side } from "../side.ts";
import type { DiskGuard } from "./disk-guard.ts";

/** Two folders that have been checked, and the Mutagen session that may now work on them. */
export interface Pair {
  link: Link;
  definition: Definition;
  laptop: Side;
  machine: Side;
  ignored: Matcher;
  /** The start of a `find` that keeps out of most ignored folders. */
  walk: string[];
  guard: DiskGuard;
  hashes: BothSides<HashStore>;
  session: SyncSession;
  /** With no history, a pass only adds to the original. */
  fresh: boolean;
}

/** A walk of a large tree on a cold disk may take minutes. A frozen machine is noticed by the disk's check before it. */
export const WALKING = { timeoutMs: 10 * 60_000 };

const OFTEN_LARGE = [".git", "node_modules", ".venv", "venv", "vendor", "target", "dist", "build", "__pycache__"];
const MOST_SKIPPED = 60;

/** `find` cannot read an ignore list, but it can leave out the folders that the list names plainly. */
export function walkStart(patterns: readonly string[], ignored: Matcher): string[] {
  const plain = patterns.filter((pattern) => !/[!*?[\\{]/.test(pattern)).map((pattern) => pattern.replace(/\/$/, ""));
  const reopened = patterns.filter((pattern) => pattern[0] === "!").map((pattern) => pattern.replace(/\/$/, ""));
  const tests = [...new Set([...OFTEN_LARGE, ...plain])].flatMap((pattern) => {
    const path = pattern.replace(/^\//, "");
    if (!ignored(path, true)) return [];
    const isEverywhere =
      !pattern.includes("/") &&
      ignored(`any/${path}`, true) &&
      !reopened.some((other) => other.endsWith(`/${path}`) || (/[*?\]]$/.test(other) && other.includes("/")));
    return [isEverywhere ? ["-o", "-name", path] : ["-o", "-path", `./${path}`]];
  });
  const skipped = tests.slice(0, MOST_SKIPPED).flat();
  return [".", "-xdev", "-type", "d", "(", "-path", "./lost+found", ...skipped, ")", "-prune", "-o"];
}
