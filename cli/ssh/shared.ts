import type { ChildProcessWithoutNullStreams } from "node:child_process";
import { VesselError } from "../core/errors.ts";
import { spawnPiped } from "../core/system/processes.ts";
import { findProgram } from "../core/system/programs.ts";
import { newMark, Unmarked } from "./marks.ts";

/** The exit code of ssh's own failures, which a remote command may also give. */
export const SSH_FAILED = 255;

export function sshProgram(): string {
  const path = findProgram("ssh");
  if (path) return path;
  throw new VesselError(
    "There is no ssh on PATH.",
    "Install the OpenSSH client (Debian: apt-get install openssh-client).",
  );
}

/** Left alone, ssh dials by itself when the shared connection has gone. These make it fail, and wake nothing. */
export const NEVER_DIAL = ["-F", "/dev/null", "-oControlMaster=no", "-oProxyCommand=false", "-oBatchMode=yes"];

/** The arguments of an `ssh` that rides on the shared connection, up to and including the destination. */
export function sharedArguments(controlPath: string, ...flags: string[]): string[] {
  return [...NEVER_DIAL, "-S", controlPath, ...flags, "vessel"];
}

/** The arguments of the `ssh` that carries a command, up to its line. */
export function commandArguments(controlPath: string, terminal: boolean, forwardAgent: boolean): string[] {
  return sharedArguments(
    controlPath,
    terminal ? "-tt" : "-T",
    "-oLogLevel=ERROR",
    "-enone",
    ...(forwardAgent ? ["-A"] : []),
  );
}

/** A POSIX script as one line for any login shell. csh takes neither a line end nor a `!` inside quotes. */
export function forAnyShell(script: string): string {
  const encoded = script.replace(/[\n!\\]/g, (special) => `\\0${special.charCodeAt(0).toString(8).padStart(3, "0")}`);
  const word = `'${encoded.replaceAll("'", "'\\''")}'`;
  return encoded === script ? `exec sh -c ${word}` : `exec sh -c 'eval "$(printf %b "$1")"' sh ${word}`;
}

/** Starts a POSIX shell script on the machine, whatever the login shell is. Its stdout is the script's alone. */
export function spawnShared(controlPath: string, script: string): ChildProcessWithoutNullStreams {
  const begin = newMark();
  const line = forAnyShell(`set --; printf ${begin}; ${script}`);
  const child = spawnPiped(sshProgram(), [...sharedArguments(controlPath, "-T"), line]);
  const source = child.stdout;
  const stdout = source.pipe(new Unmarked({ begin })).once("close", () => source.destroy());
  return Object.assign(child, { stdout });
}
