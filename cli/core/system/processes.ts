import { type ChildProcess, type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { constants } from "node:os";
import { VesselError } from "../errors.ts";
import { formatDuration } from "../text/format.ts";
import { within } from "../waiting.ts";
import { findProgram } from "./programs.ts";

export interface Finished {
  code: number;
  stdout: Buffer;
  stderr: string;
}

/** A shell's way to put an exit into one number. */
function exitCodeOf(code: number | null, signal: NodeJS.Signals | null): number {
  return code ?? 128 + (signal ? constants.signals[signal] : 0);
}

/** Starts a program with pipes on all three streams. One that ends before it has read its input is not an error. */
export function spawnPiped(
  program: string,
  args: readonly string[],
  options: { env?: NodeJS.ProcessEnv; cwd?: string; signal?: AbortSignal } = {},
): ChildProcessWithoutNullStreams {
  const child = spawn(program, args, options);
  child.stdin.on("error", () => {});
  return child;
}

export function exited(child: ChildProcess, event: "exit" | "close" = "close"): Promise<number> {
  return new Promise((resolve, reject) => {
    child.once("error", reject).once(event, (code, signal) => resolve(exitCodeOf(code, signal)));
  });
}

/** Gives a process its input and gathers its output. It is lighter to load and to call than execa, for the hot paths. */
export async function finish(child: ChildProcessWithoutNullStreams, input?: string | Buffer): Promise<Finished> {
  const stdout: Buffer[] = [];
  const stderr: Buffer[] = [];
  child.stdout.on("data", (chunk: Buffer) => stdout.push(chunk));
  child.stderr.on("data", (chunk: Buffer) => stderr.push(chunk));
  child.stdin.end(input);
  const code = await exited(child);
  return { code, stdout: Buffer.concat(stdout), stderr: Buffer.concat(stderr).toString().trim() };
}

/** A program that is installed, and neither answers nor fails. */
export class HungError extends VesselError {
  constructor(program: string, waitedMs: number) {
    super(
      `${findProgram(program) ?? program} did not answer within ${formatDuration(waitedMs)}.`,
      "Run it by hand to see what it waits for, or reinstall it.",
    );
  }
}

/** For a helper program that should end at once. One that does not is killed, and named. */
export function finishInTime(child: ChildProcessWithoutNullStreams, timeoutMs = 10_000): Promise<Finished> {
  return within(timeoutMs, finish(child), () => {
    child.kill("SIGKILL");
    // Whatever it started may hold the pipes, and would keep vessel from exiting.
    child.stdout.destroy();
    child.stderr.destroy();
    throw new HungError(child.spawnfile, timeoutMs);
  });
}

/** Asks a child to end, and kills it if it has not after `graceMs`. */
export async function terminate(child: ChildProcess, graceMs: number): Promise<void> {
  if (child.pid === undefined || child.exitCode !== null || child.signalCode !== null) return;
  const gone = exited(child, "exit");
  child.kill("SIGTERM");
  await within(graceMs, gone, () => child.kill("SIGKILL"));
  await gone;
}
