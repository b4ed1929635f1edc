import { spawn } from "node:child_process";
import { exited, finish } from "../core/processes.ts";
import { commandLine, type RemoteFacts, signalScript } from "./remote-scripts.ts";
import { sharedArguments, spawnShared, sshProgram } from "./shared.ts";

/** Where a command runs: on which connection, and in which folder. */
export interface CommandPlace {
  controlPath: string;
  facts: RemoteFacts;
  /** Names the remote process, so that it can be signalled. */
  commandId: string;
  forwardAgent: boolean;
  folder: string;
  env?: Record<string, string>;
}

const PASSED_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT"] as const;
const PRESSES_TO_KILL = 3;

function sshArguments(place: CommandPlace, words: readonly string[], terminal: boolean): string[] {
  const flags = [terminal ? "-tt" : "-T", "-oLogLevel=ERROR", "-enone", ...(place.forwardAgent ? ["-A"] : [])];
  const line = commandLine(place.facts.scratch, place.commandId, place.folder, words, place.env);
  return [...sharedArguments(place.controlPath, ...flags), line];
}

export async function signalRemote(place: CommandPlace, signal: NodeJS.Signals): Promise<void> {
  await finish(spawnShared(place.controlPath, signalScript(place.facts.scratch, place.commandId, signal)));
}

/** Runs a command on the machine with this process's own streams and signals, and gives its exit code. */
export async function runAttached(place: CommandPlace, words: readonly string[], terminal: boolean): Promise<number> {
  // With no terminal over there, Ctrl+C has to reach this process alone, or ssh would die before passing it on.
  const child = spawn(sshProgram(), sshArguments(place, words, terminal), { stdio: "inherit", detached: !terminal });
  let received = 0;
  const pass = (signal: NodeJS.Signals): void => {
    const kills = ++received >= PRESSES_TO_KILL;
    void signalRemote(place, kills ? "SIGKILL" : signal);
    if (kills) child.kill();
  };
  for (const signal of PASSED_SIGNALS) process.on(signal, pass);
  try {
    return await exited(child, "exit");
  } finally {
    for (const signal of PASSED_SIGNALS) process.off(signal, pass);
  }
}

export interface CapturedOptions {
  onOutput: (text: string, stream: "stdout" | "stderr") => void;
  /** Ends the command: first asked, then by force. */
  signal?: AbortSignal;
}

const KILL_AFTER_MS = 2000;

/** Runs a command on the machine with no input, passes on its output, and gives its exit code. */
export async function runCaptured(
  place: CommandPlace,
  words: readonly string[],
  { onOutput, signal }: CapturedOptions,
): Promise<number> {
  signal?.throwIfAborted();
  const child = spawn(sshProgram(), sshArguments(place, words, false), {
    stdio: ["ignore", "pipe", "pipe"],
    detached: true,
  });
  for (const stream of ["stdout", "stderr"] as const) {
    child[stream].setEncoding("utf8").on("data", (text: string) => onOutput(text, stream));
  }
  const timers: NodeJS.Timeout[] = [];
  const end = (): void => {
    void signalRemote(place, "SIGTERM");
    timers.push(setTimeout(() => void signalRemote(place, "SIGKILL"), KILL_AFTER_MS));
    // The shared connection holds the pipes, so they would stay open for as long as a frozen machine did.
    timers.push(setTimeout(() => [child.kill(), child.stdout.destroy(), child.stderr.destroy()], 2 * KILL_AFTER_MS));
  };
  signal?.addEventListener("abort", end);
  try {
    return await exited(child);
  } finally {
    signal?.removeEventListener("abort", end);
    timers.forEach(clearTimeout);
  }
}
