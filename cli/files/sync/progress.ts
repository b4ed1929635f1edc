import { lstatSync } from "node:fs";
import { join } from "node:path";
import { count, formatBytes } from "../../core/format.ts";
import { walk } from "../../core/tree.ts";
import type { Matcher } from "../ignores/match.ts";
import type { SyncState } from "../mutagen/state.ts";

const LARGE_FILES = 5000;
const LARGE_BYTES = 100 << 20;

export function describeProgress({ status, alpha, beta }: SyncState): string {
  const staging = beta.stagingProgress ?? alpha.stagingProgress;
  if (!staging) return status === "transitioning" ? "Syncing: putting files in place" : "Syncing: reading both sides";
  const files = `${staging.receivedFiles.toLocaleString("en-US")} of ${count(staging.expectedFiles, "file")}`;
  return `Syncing: ${beta.stagingProgress ? "sent" : "fetched"} ${files}, ${formatBytes(staging.totalReceivedSize)}`;
}

export function isLarge({ alpha }: SyncState): boolean {
  return alpha.files >= LARGE_FILES || alpha.totalFileSize >= LARGE_BYTES;
}

/** Names the folders that make a first sync large. */
export function describeLargeSync(root: string, ignored: Matcher, { alpha }: SyncState): string {
  // Sizes cost a call for every file, so they are read only when they are the trouble.
  const bySize = alpha.totalFileSize / LARGE_BYTES > alpha.files / LARGE_FILES;
  const weights = new Map<string, number>();
  walk(root, (path, entry) => {
    if (ignored(path, entry.isDirectory())) return false;
    if (entry.isDirectory()) return true;
    const [top = path] = path.split("/", 1);
    const weight = bySize ? (lstatSync(join(root, path), { throwIfNoEntry: false })?.size ?? 0) : 1;
    weights.set(top, (weights.get(top) ?? 0) + weight);
    return false;
  });
  const biggest = [...weights].sort((a, b) => b[1] - a[1]).slice(0, 3);
  return [
    `This is a large first sync: ${count(alpha.files, "file")}, ${formatBytes(alpha.totalFileSize)}. The biggest parts:`,
    ...biggest.map(([name, weight]) => `  ${name} (${bySize ? formatBytes(weight) : count(weight, "file")})`),
    `To leave one out, add it to .gitignore, or to vessel.yml as \`ignore: [${JSON.stringify(biggest[0]?.[0])}]\`.`,
  ].join("\n");
}
