import { count, formatBytes } from "../../core/text/format.ts";
import type { SyncConfig } from "../../project/config.ts";
import { escapeGlob } from "../ignores/translate.ts";
import { untrackedParts } from "../ignores/untracked.ts";
import type { SyncState } from "../mutagen/state.ts";

const LARGE_FILES = 5000;
const LARGE_BYTES = 100 << 20;
const SHARE_WORTH_NAMING = 0.05;

export function describeProgress({ status, alpha, beta }: SyncState): string {
  const staging = beta.stagingProgress ?? alpha.stagingProgress;
  if (!staging) return status === "transitioning" ? "Syncing: putting files in place" : "Syncing: reading both sides";
  const files = `${staging.receivedFiles.toLocaleString("en-US")} of ${count(staging.expectedFiles, "file")}`;
  return `Syncing: ${beta.stagingProgress ? "sent" : "fetched"} ${files}, ${formatBytes(staging.totalReceivedSize)}`;
}

export function isLarge({ alpha }: SyncState): boolean {
  return alpha.files >= LARGE_FILES || alpha.totalFileSize >= LARGE_BYTES;
}

/** Names what makes a first sync large. What git tracks is the project itself, and is never offered for leaving out. */
export async function describeLargeSync(config: SyncConfig, { alpha }: SyncState): Promise<string> {
  // Sizes cost a call for every file, so they are read only when they are the trouble.
  const bySize = alpha.totalFileSize / LARGE_BYTES > alpha.files / LARGE_FILES;
  const least = SHARE_WORTH_NAMING * (bySize ? alpha.totalFileSize : alpha.files);
  const biggest = (await untrackedParts(config, bySize)).filter(({ weight }) => weight >= least).slice(0, 3);
  const heading = `This is a large first sync: ${count(alpha.files, "file")}, ${formatBytes(alpha.totalFileSize)}.`;
  if (!biggest[0]) return `${heading} Later ones carry only what has changed.`;
  const pattern = JSON.stringify(`/${escapeGlob(biggest[0].path)}`);
  return [
    `${heading} The biggest parts that git does not track:`,
    ...biggest.map(({ path, weight }) => `  ${path} (${bySize ? formatBytes(weight) : count(weight, "file")})`),
    `If the machine can do without one, add it to .gitignore, or to vessel.yml as \`ignore: [${pattern}]\`.`,
  ].join("\n");
}
