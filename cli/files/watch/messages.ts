// What the session and the watcher on the machine say to each other, as a line of JSON each.
import type { Change } from "./watcher.ts";

export type WatchRequest =
  | { op: "watch"; root: string; patterns: string[]; scratch: string }
  | { op: "barrier" }
  | { op: "fingerprints"; paths: string[] }
  | { op: "close" };

export interface WatchEnvelope {
  id: number;
  watcher: number;
  request: WatchRequest;
}

/** Changes, a reply, or both: a reply always carries the changes that came before it. */
export interface WatchReport {
  watcher: number;
  changes: Change[];
  blind?: string;
  id?: number;
  result?: unknown;
}
