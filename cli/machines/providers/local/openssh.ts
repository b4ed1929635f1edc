import { existsSync, mkdirSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { VesselError } from "../../../core/errors.ts";
import type { TaskContext } from "../../../core/events.ts";
import { findProgram, isExecutable } from "../../../core/system/programs.ts";
import { vesselHome } from "../../../store/paths.ts";

export interface OpenSshServer {
  sshd: string;
  sftpServer: string;
}

export const INSTALL_SSHD = "Install the OpenSSH server (its service can stay off), or set VESSEL_SSHD to an sshd.";

const SBIN = ["/usr/sbin", "/usr/local/sbin", "/sbin"];
// Debian, Fedora, Arch and Alpine, macOS.
const HELPER_FOLDERS = ["lib/openssh", "libexec/openssh", "lib/ssh", "libexec"];

function unpackedFolder(): string {
  return join(vesselHome(), "tools", "openssh");
}

export function findSshd(): string | undefined {
  const chosen = process.env.VESSEL_SSHD;
  if (!chosen) return findProgram("sshd", [...SBIN, unpackedFolder()]);
  if (isExecutable(chosen)) return resolve(chosen);
  throw new VesselError(`VESSEL_SSHD names ${chosen}, which is not a program.`, "Correct it, or unset it.");
}

export function canUnpackSshd(): boolean {
  return Boolean(findProgram("apt-get") && findProgram("dpkg"));
}

function findSftpServer(sshd: string): string {
  const below = (prefix: string): string[] => HELPER_FOLDERS.map((folder) => join(prefix, folder));
  const found = [dirname(sshd), ...below(dirname(dirname(sshd))), ...below("/usr")]
    .map((folder) => join(folder, "sftp-server"))
    .find(isExecutable);
  if (found) return found;
  throw new VesselError(`There is no sftp-server to go with ${sshd}.`, "Install it (often: openssh-sftp-server).");
}

/** Run by root, sshd insists on an unprivileged account and an empty folder to confine its network side to. */
async function allowRoot({ report }: TaskContext): Promise<void> {
  if (process.platform !== "linux" || process.getuid?.() !== 0) return;
  mkdirSync("/run/sshd", { recursive: true, mode: 0o755 });
  if (existsSync("/etc/debian_version")) await (await import("./debian.ts")).ensureSshdAccount(report);
}

/** An sshd that this user can run. Where there is none, Debian's is unpacked into `folder` and never installed. */
export async function requireOpenSsh(context: TaskContext, folder = unpackedFolder()): Promise<OpenSshServer> {
  let sshd = findSshd();
  if (!sshd) {
    if (!canUnpackSshd()) throw new VesselError("The local provider needs sshd, and there is none.", INSTALL_SSHD);
    sshd = await (await import("./debian.ts")).unpackSshd(folder, INSTALL_SSHD, context);
  }
  await allowRoot(context);
  return { sshd, sftpServer: findSftpServer(sshd) };
}
