// Mutagen seldom says that a disk is full: it loses the file that it was receiving, and complains of that.
import { codeOf, messageOf, VesselError } from "../../../core/errors.ts";
import { formatBytes } from "../../../core/text/format.ts";
import type { SyncConfig } from "../../../project/config.ts";
import type { Link } from "../../../ssh/link.ts";
import { withArguments } from "../../../ssh/script.ts";
import ROOM from "../../../ssh/scripts/sync/room.sh";
import type { ShellChannel } from "../../../ssh/shell-channel.ts";
import { NO_ROOM } from "../../mutagen/failures.ts";
import type { SyncContext } from "../context.ts";
import type { SideName } from "../core/changes.ts";
import { remoteFolder } from "../folders.ts";

const LEAST_BYTES = 256 << 10;
const LEAST_INODES = 4;

const REMEDIES = {
  laptop: "Make room on it, and the sync carries on by itself.",
  machine:
    "Make room on it, and the sync carries on by itself. `vessel cmd --no-sync 'du -xsh ~/* ~/.[!.]*'` shows what fills it.",
};

export class FullDiskError extends VesselError {
  constructor(side: SideName, folder: string, detail: string) {
    super(`The ${side}'s disk is full, so the sync cannot write in ${folder}${detail}.`, REMEDIES[side]);
  }
}

/** `folders` are the synced one and the one where Mutagen gathers files, which may be on different disks. */
export async function fullDisk(
  side: SideName,
  shell: ShellChannel,
  folders: readonly string[],
  { neededBytes = 0, saidSo = "" } = {},
): Promise<FullDiskError | undefined> {
  for (const folder of folders) {
    const { output } = await shell.run(withArguments(ROOM, folder)).catch(() => ({ output: "" }));
    const [, kilobytes, inodes] = /^(\d+) (\S+)/.exec(output) ?? [];
    const free = Number(kilobytes) * 1024;
    if (Number(inodes) < LEAST_INODES) return new FullDiskError(side, folder, ": it has no inodes left for new files");
    if (free < LEAST_BYTES) return new FullDiskError(side, folder, "");
    if (free < neededBytes)
      return new FullDiskError(
        side,
        folder,
        `: ${formatBytes(free)} is free, and a file needs ${formatBytes(neededBytes)}`,
      );
  }
  // A quota does not show in `df`.
  return NO_ROOM.test(saidSo) ? new FullDiskError(side, folders[0] ?? "", "") : undefined;
}

/** A full disk makes anything fail, in many words. So whatever went wrong, the disks are looked at first. */
export async function explainFailure(
  error: unknown,
  config: SyncConfig,
  link: Link | undefined,
  { owner, laptopShell, daemon }: SyncContext,
): Promise<unknown> {
  if (!link || error instanceof FullDiskError || /did not answer/.test(messageOf(error))) return error;
  const { home } = link.facts;
  const remote = remoteFolder(config.remote, owner.environment.remotePath, home);
  const said = `${messageOf(error)} ${(error as Error).cause ?? ""}`;
  const isLaptops = codeOf(error) !== undefined || /\balpha\b/.test(said);
  const full =
    (await fullDisk("laptop", laptopShell, [config.local, daemon.dataFolder], { saidSo: isLaptops ? said : "" })) ??
    (await fullDisk("machine", link.shell, [remote, home], { saidSo: isLaptops ? "" : said }));
  return full ?? error;
}
