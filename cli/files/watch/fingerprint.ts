/**
 * Text that is equal for two entries if the sync takes them to be the same: `file <sha1>`, `executable <sha1>`,
 * `link <target>`, or one of the words below. A folder's says nothing of what it holds.
 */
export type Fingerprint = string;

export const ABSENT = "absent";
export const FOLDER = "folder";
/** Too large to read in passing, unreadable, or not of a kind that is synced. It matches nothing, not even itself. */
export const UNKNOWN = "unknown";

export function matches(one: Fingerprint, other: Fingerprint): boolean {
  return one === other && one !== UNKNOWN;
}

export function kindOf(fingerprint: Fingerprint): string {
  return fingerprint.split(" ", 1)[0] as string;
}

/** What a look at one path found. */
export interface Sighting {
  fingerprint: Fingerprint;
  size?: number;
  /** The bytes, if the file is one that may be carried directly. */
  content?: Buffer;
  /** With bytes from the machine: how many times its disk had sent any, this time included. */
  offer?: number;
}
