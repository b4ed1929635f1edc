// Watches a folder of the computer that this runs on: the laptop, or the machine inside remote-main.ts.
import { createHash } from "node:crypto";
import { existsSync, lstatSync, readFileSync, readlinkSync, watch } from "node:fs";
import { codeOf, messageOf } from "../../core/errors.ts";
import { pathWithin } from "../../core/tree.ts";
import { createMatcher, isExcluded, type Matcher } from "../ignores/match.ts";
import { InotifyTree } from "./inotify.ts";
import { blindWatcher, type Change, type Watcher } from "./watcher.ts";

const FINGERPRINT_LIMIT = 4 << 20;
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

function fingerprint(path: string): string | null {
  try {
    const stats = lstatSync(path);
    if (stats.isSymbolicLink()) return `link ${readlinkSync(path)}`;
    if (!stats.isFile() || stats.size > FINGERPRINT_LIMIT) return null;
    return `file ${(stats.mode & 0o111) !== 0} ${createHash("sha1").update(readFileSync(path)).digest("hex")}`;
  } catch (error) {
    return codeOf(error) === "ENOENT" ? "absent" : null;
  }
}

type Events = Omit<Watcher, "fingerprints">;

/** macOS has a recursive watch of its own. It promises no order, so a barrier is never certain there. */
export function watchRecursively(root: string, ignored: Matcher, onChange: (change: Change) => void): Events {
  let blind: string | undefined;
  const watcher = watch(root, { recursive: true }, (_kind, path) => {
    if (!path) onChange({ path: "", gone: true });
    else if (!isExcluded(ignored, path, false)) onChange({ path, gone: !existsSync(`${root}/${path}`) });
  }).on("error", (error) => {
    blind = messageOf(error);
  });
  return {
    get blind() {
      return blind;
    },
    barrier: async () => false,
    close: () => watcher.close(),
  };
}

function eventsOf(root: string, ignored: Matcher, scratch: string, onChange: (change: Change) => void): Events {
  if (process.platform === "darwin") return watchRecursively(root, ignored, onChange);
  if (process.platform !== "linux") return blindWatcher(`vessel has no watcher for ${process.platform}`);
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
  let events: Events;
  try {
    events = eventsOf(root, createMatcher(patterns), scratch, onChange);
  } catch (error) {
    return blindWatcher(messageOf(error));
  }
  return {
    get blind() {
      return events.blind;
    },
    barrier: () => events.barrier(),
    fingerprints: async (paths) => paths.map((path) => fingerprint(`${root}/${path}`)),
    close: () => events.close(),
  };
}
