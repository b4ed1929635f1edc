// Reads and replaces single entries of a synced folder, whose `root` is a real path. This also runs on the machine.
import { createHash } from "node:crypto";
import * as fs from "node:fs";
import { basename, dirname, join } from "node:path";
import { codeOf } from "../../core/errors.ts";
import { isMisnamed, statOf, staysInside } from "../../core/system/tree.ts";
import { ABSENT, type Fingerprint, FOLDER, type Sighting, UNKNOWN } from "./fingerprint.ts";

export const LARGEST_DIRECT_FILE = 256 << 10;
const LARGEST_READ = 4 << 20;
/** Mutagen and the watchers pass over names that begin like its own. */
export const DRAFT_PREFIX = ".mutagen-temporary-vessel-";

export function fileFingerprint(executable: boolean, content: Buffer): Fingerprint {
  return `${executable ? "executable" : "file"} ${createHash("sha1").update(content).digest("hex")}`;
}

/** A database may be open, which only a pass finds out. */
export function mayGoDirectly(path: string, content: Buffer): boolean {
  const isDatabase = /-(wal|shm|journal)$/.test(path) || content.toString("latin1", 0, 15) === "SQLite format 3";
  return content.length <= LARGEST_DIRECT_FILE && !isDatabase;
}

function isReachedWithoutLinks(root: string, path: string): boolean {
  const folder = dirname(join(root, path));
  return fs.realpathSync.native(folder) === folder;
}

/** A disk that ignores case or accents' encoding also finds a file under names that it does not have. */
function isSpelledSo(file: string): boolean {
  const [folder, name] = [dirname(file), basename(file)];
  const twin = name === name.toUpperCase() ? name.toLowerCase() : name.toUpperCase();
  if (/^[ -~]*$/.test(name) && (twin === name || !statOf(join(folder, twin)))) return true;
  return name === name.normalize() && fs.readdirSync(folder).includes(name);
}

function readFile(file: string, path: string): Sighting {
  const descriptor = fs.openSync(file, fs.constants.O_RDONLY | fs.constants.O_NOFOLLOW | fs.constants.O_NONBLOCK);
  try {
    const stats = fs.fstatSync(descriptor);
    if (!stats.isFile() || stats.size > LARGEST_READ) return { fingerprint: UNKNOWN };
    const content = fs.readFileSync(descriptor);
    const fingerprint = fileFingerprint((stats.mode & 0o111) !== 0, content);
    // A write through one hard link changes the others too, with no event for them. Only a pass finds those.
    const isDirect = stats.nlink === 1 && mayGoDirectly(path, content);
    return { fingerprint, size: content.length, content: isDirect ? content : undefined };
  } finally {
    fs.closeSync(descriptor);
  }
}

export function look(root: string, path: string): Sighting {
  if (!staysInside(path) || isMisnamed(path)) return { fingerprint: UNKNOWN };
  const file = join(root, path);
  try {
    const stats = fs.lstatSync(file);
    if (!isReachedWithoutLinks(root, path) || !isSpelledSo(file)) return { fingerprint: UNKNOWN };
    if (stats.isSymbolicLink()) return { fingerprint: `link ${fs.readlinkSync(file)}` };
    if (stats.isDirectory()) return { fingerprint: FOLDER };
    return stats.isFile() ? readFile(file, path) : { fingerprint: UNKNOWN };
  } catch (error) {
    return { fingerprint: codeOf(error) === "ENOENT" ? ABSENT : UNKNOWN };
  }
}

function writeDraft(draft: string, content: Buffer, like: fs.Stats | undefined, newMode: number): void {
  const descriptor = fs.openSync(draft, "wx", 0o600);
  try {
    fs.writeFileSync(descriptor, content);
    const { uid, gid } = fs.fstatSync(descriptor);
    if (like && (like.uid !== uid || like.gid !== gid)) fs.fchownSync(descriptor, like.uid, like.gid);
    fs.fchmodSync(descriptor, like ? like.mode & 0o777 : newMode);
  } finally {
    fs.closeSync(descriptor);
  }
}

/**
 * Puts `content` in a file's place in one step, or with none deletes it, but only if the file is still `from`. Gives
 * false, with nothing changed, if that cannot be done for any reason.
 */
export function replace(
  root: string,
  { path, from, content }: { path: string; from: Fingerprint; content?: Buffer },
  newMode: number,
): boolean {
  const file = join(root, path);
  const draft = join(dirname(file), `${DRAFT_PREFIX}${process.pid}`);
  const stamp = (stats?: fs.Stats): string => `${stats?.ino} ${stats?.size} ${stats?.ctimeMs}`;
  let drafted = false;
  try {
    if (!staysInside(path) || !isReachedWithoutLinks(root, path)) return false;
    const before = statOf(file);
    drafted = content !== undefined;
    if (content) writeDraft(draft, content, before, newMode);
    const old = look(root, path);
    if (old.fingerprint !== from || !(old.content || from === ABSENT) || stamp(statOf(file)) !== stamp(before))
      return false;
    if (content) fs.renameSync(draft, file);
    else fs.unlinkSync(file);
    drafted = false;
    return true;
  } catch {
    return false;
  } finally {
    if (drafted) discard(draft);
  }
}

export function discard(draft: string): void {
  try {
    fs.unlinkSync(draft);
  } catch {
    // It was never made.
  }
}
