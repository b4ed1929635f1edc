// What the session and the watcher on the machine say to each other, as a line of JSON each. Bytes are in base64.
import type { Fingerprint } from "./fingerprint.ts";
import type { KnownDisk } from "./receipt.ts";

/** Lets direct writes begin, until the next check of the disk. */
export interface Opening {
  disk: KnownDisk;
  fileMode: number;
  /** Whether the machine's own saves are sent with their bytes. */
  offers: boolean;
  /** Paths to report again, now that their bytes can come too. */
  again: string[];
}

export interface SentWrite {
  path: string;
  from: Fingerprint;
  /** Left out for a deletion. */
  content?: string;
}

export type WatchRequest =
  | { op: "watch"; root: string; patterns: string[]; scratch: string }
  | { op: "barrier" }
  | { op: "fingerprints"; paths: string[] }
  | ({ op: "open" } & Opening)
  /** `after` is how many writes the disk must have taken, so that none lands once an earlier one was refused. */
  | { op: "write"; generation: number; after: number; writes: SentWrite[] }
  | { op: "close" };

export interface WatchEnvelope {
  id: number;
  watcher: number;
  request: WatchRequest;
}

export interface SentChange {
  path: string;
  gone: boolean;
  fingerprint?: Fingerprint;
  content?: string;
  offer?: number;
}

/** Changes, a reply, or both. */
export interface WatchReport {
  watcher: number;
  changes: SentChange[];
  blind?: string;
  id?: number;
  result?: unknown;
}
