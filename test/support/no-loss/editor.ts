import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { statOf, walk } from "../../../cli/core/system/tree.ts";

export const LITTER = "__pycache__";

/** The files below a folder, less litter and vessel's own. A sync may be at work in it. */
export function filesIn(root) {
  const files = {};
  walk(root, (path, entry) => {
    if (entry.name === LITTER || /^\.(vessel-disk|mutagen-temporary)/.test(entry.name)) return false;
    const content = entry.isFile() ? contentOf(join(root, path)) : undefined;
    if (content !== undefined) files[path] = content;
    return true;
  });
  return files;
}

function contentOf(file) {
  try {
    return readFileSync(file, "utf8");
  } catch {
    return undefined;
  }
}

let versions = 0;

/** Changes one side's files as people and their tools do, and writes each change into the ledger. */
export class Editor {
  /** Outside the synced folder, on the same disk. */
  private readonly scratch: string;

  constructor(
    readonly side,
    readonly root,
    private readonly ledger,
  ) {
    this.scratch = join(dirname(root), `${side}-scratch`);
  }

  read(path) {
    return contentOf(join(this.root, path));
  }

  /** Contents differ from all before them, and are all of one size. */
  fresh() {
    return `${this.side} ${++versions}`.padEnd(16, ".");
  }

  /** As most editors save: written whole and moved into place. Nothing happens where a file is in a folder's place. */
  save(path, content = this.fresh()) {
    const [file, draft] = [join(this.root, path), this.spare("draft")];
    writeFileSync(draft, content);
    if (!this.makeWayTo(file)) return undefined;
    const replaced = contentOf(file);
    if (!attempt(() => renameSync(draft, file))) return undefined;
    this.ledger().record(this.side, path, replaced, content);
    return content;
  }

  /** In place, with the old size and, unless told otherwise, the old time. */
  rewrite(path, keepsTime = true) {
    const [file, time, content] = [join(this.root, path), this.spare("time"), this.fresh()];
    if (this.read(path) === undefined || !attempt(() => execFileSync("touch", ["-r", file, time]))) return;
    const replaced = contentOf(file);
    if (!attempt(() => writeFileSync(file, content, { flag: "r+" }))) return;
    this.ledger().record(this.side, path, replaced, content);
    if (keepsTime) execFileSync("touch", ["-c", "-r", time, file]);
  }

  remove(path) {
    this.takeOut(path, "removed");
  }

  move(from, to) {
    const moved = from === to ? undefined : this.takeOut(from, "moved");
    if (moved === undefined) return;
    this.takeOut(to, "removed");
    this.putIn(moved, to);
  }

  /** Each folder takes the other's name. */
  exchange(first, second) {
    const [one, other] = [this.takeOut(first, "first"), this.takeOut(second, "second")];
    if (one) this.putIn(one, second);
    if (other) this.putIn(other, first);
  }

  /** A folder gives way to a file, or a file to a folder. */
  changeKind(name) {
    const wasFolder = statOf(join(this.root, name))?.isDirectory();
    this.ledger().reshaped[this.side].add(name);
    this.remove(name);
    this.save(wasFolder ? name : `${name}/c`);
  }

  litter(folder) {
    const file = join(this.root, folder, LITTER, "old.pyc");
    if (statOf(join(this.root, folder))?.isDirectory() && this.makeWayTo(file)) attempt(() => writeFileSync(file, ""));
  }

  private spare(name) {
    mkdirSync(this.scratch, { recursive: true });
    rmSync(join(this.scratch, name), { recursive: true, force: true });
    return join(this.scratch, name);
  }

  private makeWayTo(file) {
    return attempt(() => mkdirSync(dirname(file), { recursive: true }));
  }

  /** Moves it out first and reads it then, so that the ledger has exactly what went. */
  private takeOut(path, name) {
    const place = this.spare(name);
    if (!attempt(() => renameSync(join(this.root, path), place))) return undefined;
    for (const [file, content] of this.held(place, path)) this.ledger().record(this.side, file, content, undefined);
    return place;
  }

  private putIn(place, path) {
    const [target, files] = [join(this.root, path), this.held(place, path)];
    if (!this.makeWayTo(target) || statOf(target) || !attempt(() => renameSync(place, target))) return;
    for (const [file, content] of files) this.ledger().record(this.side, file, undefined, content);
  }

  private held(place, path) {
    if (!statOf(place).isDirectory()) return [[path, contentOf(place)]];
    this.ledger().reshaped[this.side].add(path.split("/")[0]);
    return Object.entries(filesIn(place)).map(([name, content]) => [`${path}/${name}`, content]);
  }
}

/** Gives false if an earlier step, or the sync, has taken the place away. */
function attempt(action) {
  try {
    action();
    return true;
  } catch (error) {
    if (error.status === 1 || ["ENOENT", "ENOTDIR", "EISDIR", "EEXIST", "ENOTEMPTY"].includes(error.code)) return false;
    throw error;
  }
}
