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
  const { receivedFiles, expectedFiles, totalReceivedSize } = staging;
  return describeSent(beta.stagingProgress ? "sent" : "fetched", receivedFiles, expectedFiles, totalReceivedSize);
}

export function describeSent(verb: "sent" | "fetched", files: number, ofFiles: number, bytes: number): string {
  return `Syncing: ${verb} ${files.toLocaleString("en-US")} of ${count(ofFiles, "file")}, ${formatBytes(bytes)}`;
}

/** The laptop's side. Its bytes are not known until Mutagen has read it. */
export interface Totals {
  files: number;
  totalFileSize?: number;
}

/** What makes a first sync a large one, if it is. */
export function largeBy({ files, totalFileSize = 0 }: Totals): "files" | "bytes" | undefined {
  if (files < LARGE_FILES && totalFileSize < LARGE_BYTES) return undefined;
  return totalFileSize / LARGE_BYTES > files / LARGE_FILES ? "bytes" : "files";
}

/** Names what makes a first sync large. What git tracks is the project itself, and is never offered for leaving out. */
export async function describeLargeSync(config: SyncConfig, totals: Totals): Promise<string> {
  const { files, totalFileSize = 0 } = totals;
  // Sizes cost a call for every file, so they are read only when they are the trouble.
  const bySize = largeBy(totals) === "bytes";
  const least = SHARE_WORTH_NAMING * (bySize ? totalFileSize : files);
  const biggest = (await untrackedParts(config, bySize)).filter(({ weight }) => weight >= least).slice(0, 3);
  const heading = `This is a large first sync: ${count(files, "file")}${totalFileSize ? `, ${formatBytes(totalFileSize)}` : ""}.`;
  if (!biggest[0]) return `${heading} Later ones carry only what has changed.`;
  const pattern = JSON.stringify(`/${escapeGlob(biggest[0].path)}`);
  return [
    `${heading} The biggest parts that git does not track:`,
    ...biggest.map(({ path, weight }) => `  ${path} (${bySize ? formatBytes(weight) : count(weight, "file")})`),
    `If the machine can do without one, add it to .gitignore, or to vessel.yml as \`ignore: [${pattern}]\`.`,
  ].join("\n");
}
