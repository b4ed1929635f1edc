import { spawn } from "node:child_process";
import type { Readable } from "node:stream";
import { exited } from "../../core/system/processes.ts";
import { within } from "../../core/waiting.ts";
import { newMark, Unmarked } from "../marks.ts";
import { commandArguments, sshProgram } from "../shared.ts";
import { type CommandPlace, commandLine, takesMarks } from "./line.ts";
import { type Carrier, runOnStandby } from "./standby.ts";

// For the likes of `> >(tee log)`, which end a moment after the command.
const STRAGGLERS_MS = 1000;

/** A command that runs on the machine. */
export interface CommandChannel {
  /** Its stdout and stderr, unless it has the terminal. */
  outputs?: [Readable, Readable];
  /** The exit code, once all of the command's output has been read. */
  ended: Promise<number>;
  /** Lets go of it, wherever it stands. */
  drop(): void;
}

function runOnNewChannel(
  { controlPath, forwardAgent }: CommandPlace,
  line: string,
  input: "inherit" | "ignore",
): Carrier {
  const args = [...commandArguments(controlPath, false, forwardAgent), line];
  // With no terminal over there, Ctrl+C has to reach this process alone, or ssh would die before passing it on.
  const child = spawn(sshProgram(), args, { stdio: [input, "pipe", "pipe"], detached: true });
  return {
    sources: [child.stdout, child.stderr],
    code: exited(child, "exit"),
    leave: (kill) => (kill ? child.kill() : child.unref()),
  };
}

export function openInTerminal(place: CommandPlace, words: readonly string[]): CommandChannel {
  const { COLORTERM } = process.env;
  const env = { ...(COLORTERM && { COLORTERM }), ...place.env };
  const args = [
    ...commandArguments(place.controlPath, true, place.forwardAgent),
    commandLine({ ...place, env }, words, {}),
  ];
  const child = spawn(sshProgram(), args, { stdio: "inherit" });
  return { ended: exited(child, "exit"), drop: () => child.kill() };
}

/** A job in the background would die of a closed pipe at its next line, so something goes on reading until it ends. */
function leaveToDrain(source: Readable): void {
  if (source.destroyed) return;
  spawn("cat", [], { stdio: [source, "ignore", "ignore"], detached: true, cwd: "/" })
    .on("error", () => {})
    .unref();
  source.destroy();
}

export function openPiped(place: CommandPlace, words: readonly string[], input: "inherit" | "ignore"): CommandChannel {
  const end = takesMarks(place.facts) ? newMark() : undefined;
  const begin = place.facts.chatty ? newMark() : undefined;
  const line = commandLine(place, words, { begin, end });
  const carrier =
    place.standby && input === "inherit" ? runOnStandby(place.standby, line) : runOnNewChannel(place, line, input);
  const outputs: [Unmarked, Unmarked] = [new Unmarked({ begin, end }), new Unmarked({ end })];
  const pairs = outputs.map((output, index) => ({ output, source: carrier.sources[index] as Readable }));
  const read = Promise.all(outputs.map((output) => new Promise((resolve) => output.once("close", resolve))));
  const marked = pairs.map(({ source, output }) => {
    source.on("error", () => output.end()).pipe(output);
    // A reader that has gone is passed back to the command, as a closed pipe.
    output.once("close", () => source.destroy());
    return new Promise<number | undefined>((resolve) => output.once("exit", resolve).once("close", resolve));
  });
  const closed = Promise.all([carrier.code, read]).then(([code]) => code);
  const letGo = (release: (source: Readable) => void): void => {
    for (const { source, output } of pairs) {
      release(source.unpipe(output));
      output.end();
    }
  };
  const ended = async (): Promise<number> => {
    const codes = await Promise.race([Promise.all(marked), closed.then(() => [])]);
    const code = codes.find((each) => each !== undefined);
    if (code !== undefined && (await within(STRAGGLERS_MS, closed, () => undefined)) === undefined) {
      carrier.leave(false);
      letGo(leaveToDrain);
    }
    await read;
    return code ?? closed;
  };
  const drop = (): void => {
    carrier.leave(true);
    // The shared connection holds the pipes, so they would stay open for as long as a frozen machine did.
    letGo((source) => source.destroy());
  };
  return { outputs, ended: ended(), drop };
}
