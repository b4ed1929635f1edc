import { randomUUID } from "node:crypto";
import { chmodSync, existsSync, linkSync, lstatSync, mkdirSync, renameSync, rmSync } from "node:fs";
import { dirname, join, posix } from "node:path";
import { VesselError } from "../core/errors.ts";
import { leadsInside, pathWithin, realPathOf } from "../core/system/tree.ts";
import { quote } from "../core/text/shell.ts";
import { createMatcher, isExcluded } from "../files/ignores/match.ts";
import { dotted, Side } from "../files/sync/side.ts";
import { pipeBetween } from "../files/sync/transfer.ts";
import type { Access } from "../session/protocol.ts";
import MEASURE from "../ssh/scripts/files/measure.sh";

/** What `vessel hydrate --check --json` prints. */
export interface Hydration {
  sync: string;
  /** Relative to the synced folder. */
  path: string;
  localPath: string;
  remotePath: string;
  ignored: boolean;
  existsLocally: boolean;
  existsRemotely: boolean;
  /** Of the remote file, in bytes. */
  size: number | null;
  /** Whether the two copies hold the same. */
  upToDate: boolean;
}

/** `file` is absolute, and may be given by either side's path. */
export async function inspectFile(access: Access, file: string): Promise<Hydration> {
  const [found] = access.syncs
    .flatMap((sync) => {
      const path = pathWithin(realPathOf(sync.local), file) ?? pathWithin(sync.remote, file);
      return path ? [{ sync, path }] : [];
    })
    .sort((a, b) => a.path.length - b.path.length);
  if (!found)
    throw new VesselError(`${file} is not inside a synced folder.`, "Give a path in the project or the mirror.");
  const { sync, path } = found;
  const [here, there] = await Promise.all([
    Side.laptop(sync.local).runOn([path], MEASURE),
    Side.machine(sync.remote, access.controlPath).runOn([path], MEASURE),
  ]);
  if (there.includes("<folder>"))
    throw new VesselError(`${path} is a folder.`, "Name one file, or stop ignoring the folder.");
  const [sum, size] = /<\w{40} (\d+)>/.exec(there) ?? [];
  const localPath = join(realPathOf(sync.local), path);
  return {
    sync: sync.name,
    path,
    localPath,
    remotePath: posix.join(sync.remote, path),
    ignored: isExcluded(createMatcher(sync.patterns), path, false),
    existsLocally: existsSync(dirname(localPath)) && lstatSync(localPath, { throwIfNoEntry: false }) !== undefined,
    existsRemotely: sum !== undefined,
    size: size === undefined ? null : Number(size),
    upToDate: sum !== undefined && here.includes(sum),
  };
}

/** Copies the file whole or not at all. One that appears meanwhile is replaced only if `overwrite`. */
export async function fetchFile(access: Access, file: Hydration, overwrite: boolean): Promise<void> {
  const root = file.localPath.slice(0, -file.path.length - 1);
  const folder = dirname(file.localPath);
  if (!leadsInside(root, folder))
    throw new VesselError(`${folder} is a link to outside ${root}.`, "Name the file by its real path.");
  mkdirSync(folder, { recursive: true });
  // Every sync passes over a name like this.
  const partial = join(folder, `.mutagen-temporary-${randomUUID()}`);
  const remote = Side.machine(posix.dirname(file.remotePath), access.controlPath);
  const name = quote(dotted(posix.basename(file.remotePath)));
  try {
    await pipeBetween(remote, `cat ${name}`, Side.laptop(folder), `cat >${quote(partial)}`);
    if (await remote.passes(`[ -x ${name} ]`)) chmodSync(partial, 0o755);
    (overwrite ? renameSync : linkSync)(partial, file.localPath);
  } finally {
    rmSync(partial, { force: true });
  }
}
