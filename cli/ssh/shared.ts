import type { ChildProcessWithoutNullStreams } from "node:child_process";
import { VesselError } from "../core/errors.ts";
import { spawnPiped } from "../core/processes.ts";
import { findProgram } from "../core/programs.ts";
import { quote } from "../core/shell.ts";

/** The exit code of ssh's own failures, which a remote command may also give. */
export const SSH_FAILED = 255;

export function sshProgram(name: "ssh" | "scp" = "ssh"): string {
  const path = findProgram(name);
  if (path) return path;
  throw new VesselError(
    `There is no ${name} on PATH.`,
    "Install the OpenSSH client (Debian: apt-get install openssh-client).",
  );
}

/** Left alone, ssh dials by itself when the shared connection has gone. These make it fail, and wake nothing. */
export const NEVER_DIAL = ["-F", "/dev/null", "-oControlMaster=no", "-oProxyCommand=false", "-oBatchMode=yes"];

/** The arguments of an `ssh` that rides on the shared connection, up to and including the destination. */
export function sharedArguments(controlPath: string, ...flags: string[]): string[] {
  return [...NEVER_DIAL, "-S", controlPath, ...flags, "vessel"];
}

/** Starts a POSIX shell script on the machine, whatever the login shell is. */
export function spawnShared(controlPath: string, script: string): ChildProcessWithoutNullStreams {
  return spawnPiped(sshProgram(), [...sharedArguments(controlPath, "-T"), `exec sh -c ${quote(script)}`]);
}
