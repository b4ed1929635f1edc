import { constants } from "node:os";
import { codeOf, VesselError } from "../core/errors.ts";
import { finish } from "../core/system/processes.ts";
import { within } from "../core/waiting.ts";
import { openInTerminal, openPiped } from "./commands/channel.ts";
import type { CommandPlace } from "./commands/line.ts";
import type { Link } from "./link.ts";
import { withArguments } from "./script.ts";
import signalCommand from "./scripts/link/signal.sh";
import { SSH_FAILED, spawnShared } from "./shared.ts";

export type { CommandPlace };

const PASSED_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT"] as const;
const PRESSES_TO_KILL = 3;
// Whoever sends these is seldom there to send another.
const FINAL_SIGNALS: NodeJS.Signals[] = ["SIGTERM", "SIGHUP"];
const TIME_TO_END_MS = 10_000;
const DELIVERY_MS = 5000;
const LAST_WORDS_MS = 1000;

function signalScript({ facts, commandId }: CommandPlace, signal: NodeJS.Signals): string {
  return withArguments(signalCommand, `${facts.scratch}/${commandId}.pid`, signal.slice(3));
}

/** Gives whether the signal got there in good time. */
async function signalRemote(place: CommandPlace, signal: NodeJS.Signals): Promise<boolean> {
  const child = spawnShared(place.controlPath, signalScript(place, signal));
  return (await within(DELIVERY_MS, finish(child), () => void child.kill()))?.code === 0;
}

/** For a command whose caller has gone. The connection's own shell gets through when sshd allows no further channel. */
export async function hangUp(place: CommandPlace, link: Link | undefined): Promise<void> {
  if ((await signalRemote(place, "SIGHUP")) || link?.controlPath !== place.controlPath) return;
  await link.shell.run(signalScript(place, "SIGHUP")).catch(() => {});
}

/** A signal could not end the command in good order. Its output may be stuck, so the caller has to exit outright. */
export class AbandonedError extends VesselError {
  override readonly exitCode: number;

  constructor(signal: NodeJS.Signals) {
    super(
      `The command did not end at ${signal}, so vessel has let go of it.`,
      "`vessel status` shows how the machine is.",
    );
    this.exitCode = 128 + constants.signals[signal];
  }
}

/** Runs a command on the machine with this process's own streams and signals, and gives its exit code. */
export async function runAttached(place: CommandPlace, words: readonly string[], terminal: boolean): Promise<number> {
  const channel = terminal ? openInTerminal(place, words) : openPiped(place, words, "inherit");
  let unwritten: Error | undefined;
  channel.outputs?.forEach((output, index) => {
    const own = index === 0 ? process.stdout : process.stderr;
    output.pipe(own).on("error", (error) => {
      if (["ENOSPC", "EDQUOT", "EFBIG"].includes(codeOf(error) ?? "")) unwritten = error;
      output.destroy();
    });
  });
  let abandon: (error: AbandonedError) => void;
  const abandoned = new Promise<never>((_, reject) => {
    abandon = reject;
  });
  const timers: NodeJS.Timeout[] = [];
  let [received, killed] = [0, false];
  const send = async (signal: NodeJS.Signals, kills: boolean): Promise<void> => {
    killed ||= kills;
    if ((await signalRemote(place, kills ? "SIGKILL" : signal)) && !kills) return;
    timers.push(setTimeout(() => abandon(new AbandonedError(signal)), LAST_WORDS_MS));
  };
  const pass = (signal: NodeJS.Signals): void => {
    void send(signal, ++received >= PRESSES_TO_KILL);
    if (FINAL_SIGNALS.includes(signal)) timers.push(setTimeout(() => void send(signal, true), TIME_TO_END_MS));
  };
  for (const signal of PASSED_SIGNALS) process.on(signal, pass);
  try {
    const code = await Promise.race([channel.ended, abandoned]);
    if (unwritten)
      throw new VesselError(
        "The command's output could not be written: there is no room for it.",
        "Make room, and run it again.",
      );
    return killed && code === SSH_FAILED ? 128 + constants.signals.SIGKILL : code;
  } catch (error) {
    channel.drop();
    throw error;
  } finally {
    for (const signal of PASSED_SIGNALS) process.off(signal, pass);
    timers.forEach(clearTimeout);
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
  const channel = openPiped(place, words, "ignore");
  channel.outputs?.forEach((output, index) => {
    output.setEncoding("utf8").on("data", (text: string) => onOutput(text, index === 0 ? "stdout" : "stderr"));
  });
  const timers: NodeJS.Timeout[] = [];
  const end = (): void => {
    void signalRemote(place, "SIGTERM");
    timers.push(setTimeout(() => void signalRemote(place, "SIGKILL"), KILL_AFTER_MS));
    timers.push(setTimeout(channel.drop, 2 * KILL_AFTER_MS));
  };
  signal?.addEventListener("abort", end);
  try {
    return await channel.ended;
  } finally {
    signal?.removeEventListener("abort", end);
    timers.forEach(clearTimeout);
  }
}
