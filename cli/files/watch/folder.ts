// Watches a folder of the computer that this runs on: the laptop, or the machine inside remote-main.ts.
import { readFileSync, watch } from "node:fs";
import { messageOf } from "../../core/errors.ts";
import { pathWithin } from "../../core/system/tree.ts";
import { createMatcher, type Matcher } from "../ignores/match.ts";
import { CheckedTree, type EventSource } from "./checked-tree.ts";
import { InotifyTree } from "./inotify.ts";
import { blindWatcher, type Change, type Watcher } from "./watcher.ts";

const SHARED_FILE_SYSTEM = /^(nfs|cifs|smb|9p|drvfs|fuse(?!blk|\.fuse-overlayfs)|virtiofs|vboxsf|ceph|afs|lustre)/;

/** The kind of file system under `root`, if other computers can change it without an event here. */
export function sharedFileSystem(root: string, mounts: string): string | undefined {
  let deepest = { point: "", type: "" };
  for (const line of mounts.split("\n")) {
    const [, escaped = "", type = ""] = line.split(" ");
    const point = escaped.replace(/\\(\d{3})/g, (_, octal: string) => String.fromCharCode(Number.parseInt(octal, 8)));
    if (point && point.length >= deepest.point.length && pathWithin(point, root) !== undefined)
      deepest = { point, type };
  }
  return SHARED_FILE_SYSTEM.test(deepest.type) ? deepest.type : undefined;
}

/** macOS has a recursive watch of its own. */
export function recursiveEvents(root: string): EventSource {
  return (onPath) => {
    const watcher = watch(root, { recursive: true }, (_kind, path) => onPath(path ?? ""));
    const events = { blind: undefined as string | undefined, close: () => watcher.close() };
    watcher.on("error", (error) => {
      events.blind = messageOf(error);
    });
    return events;
  };
}

/** Linux's events, made as late as a Mac's, for trying its watcher anywhere. */
function lateEvents(root: string, ignored: Matcher, scratch: string, delayMs: number): EventSource {
  return (onPath) => new InotifyTree(root, ignored, scratch, ({ path }) => setTimeout(onPath, delayMs, path).unref());
}

function watcherOf(root: string, ignored: Matcher, scratch: string, onChange: (change: Change) => void): Watcher {
  if (process.platform === "darwin") return new CheckedTree(root, ignored, recursiveEvents(root), onChange);
  if (process.platform !== "linux") return blindWatcher(`vessel has no watcher for ${process.platform}`);
  const [forced, delayMs = 50] = /^recursive(?::(\d+))?$/.exec(process.env.VESSEL_WATCHER ?? "") ?? [];
  if (forced) return new CheckedTree(root, ignored, lateEvents(root, ignored, scratch, Number(delayMs)), onChange);
  const shared = sharedFileSystem(root, readFileSync("/proc/self/mounts", "utf8"));
  return shared ? blindWatcher(`it is on a ${shared} file system`) : new InotifyTree(root, ignored, scratch, onChange);
}

/** `scratch` is a folder outside the tree where the watcher may write. */
export function watchFolder(
  root: string,
  patterns: readonly string[],
  scratch: string,
  onChange: (change: Change) => void,
): Watcher {
  try {
    return watcherOf(root, createMatcher(patterns), scratch, onChange);
  } catch (error) {
    return blindWatcher(messageOf(error));
  }
}
