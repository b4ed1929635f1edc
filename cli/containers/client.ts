// Docker's command line on the machine, over a connection that is open.
import { stripVTControlCharacters } from "node:util";
import { VesselError } from "../core/errors.ts";
import { type Reporter, silent } from "../core/events.ts";
import { finish } from "../core/system/processes.ts";
import { listing } from "../core/text/format.ts";
import { type CommandPlace, commandLine } from "../ssh/commands/line.ts";
import { runCaptured } from "../ssh/remote-command.ts";
import { withArguments } from "../ssh/script.ts";
import { spawnShared } from "../ssh/shared.ts";

// Work that never ends would keep the machine awake for good.
const LONGEST_MS = 60 * 60_000;
const LAST_LINES = 15;
const LAYER_PROGRESS = /^ *[0-9a-f]{12}:? [A-Z]/;
const QUIET = { COMPOSE_IGNORE_ORPHANS: "1", COMPOSE_ANSI: "never", DOCKER_CLI_HINTS: "false" };

const REMEDIES: [RegExp, string][] = [
  [
    /no space left on device/i,
    "The machine's disk is full. Raise `volume` in vessel.yml, or make room with `vessel -- docker system prune`.",
  ],
  [
    /port is already allocated|address already in use/i,
    "Another program there has that port. Stop it, or publish another port in the compose file.",
  ],
  [
    /database files are incompatible with server/i,
    "The data is of another version. Go back to that version and dump it, or remove its volume to start afresh.",
  ],
  [/toomanyrequests/i, "The registry limits pulls without a login. Run `vessel -- docker login`, or try again later."],
  [
    /manifest.* (unknown|not found)|pull access denied|unauthorized/i,
    "Check the image's name and version. For a private one, run `vessel -- docker login` first.",
  ],
];

export interface Said {
  code: number;
  stdout: string;
  stderr: string;
}

/** An error with Docker's or a container's last lines. A cause that they show overrules `remedy`. */
export function failure(problem: string, said: string, remedy: string): VesselError {
  const lines = stripVTControlCharacters(said)
    .split(/[\r\n]+/)
    .filter((line) => line.trim() !== "" && !LAYER_PROGRESS.test(line))
    .slice(-LAST_LINES);
  const known = REMEDIES.find(([sign]) => lines.some((line) => sign.test(line)));
  return new VesselError(lines.length > 0 ? listing(`${problem}:`, lines) : `${problem}.`, known?.[1] ?? remedy);
}

export function script(text: string, ...args: readonly string[]): string[] {
  return ["sh", "-c", withArguments(text, ...args)];
}

let commands = 0;

export class DockerClient {
  constructor(
    readonly place: Pick<CommandPlace, "controlPath" | "facts" | "folder">,
    readonly report: Reporter = silent,
    readonly signal?: AbortSignal,
  ) {}

  /** With `progress`, its lines pass by as that. */
  async run(words: readonly string[], { timeoutMs = LONGEST_MS, progress = false } = {}): Promise<Said> {
    const said = { stdout: "", stderr: "" };
    const onOutput = (text: string, stream: "stdout" | "stderr"): void => {
      said[stream] += text;
      if (progress)
        this.report(
          "progress",
          text
            .trim()
            .split(/[\r\n]/)
            .at(-1)
            ?.trim() ?? "",
        );
    };
    const late = AbortSignal.timeout(timeoutMs);
    const signal = this.signal ? AbortSignal.any([this.signal, late]) : late;
    const code = await runCaptured(this.nextPlace(), words, { onOutput, signal });
    this.signal?.throwIfAborted();
    return late.aborted
      ? { ...said, code: code || 1, stderr: `${said.stderr}\nIt did not end in time.` }
      : { code, ...said };
  }

  /** Gives what it printed, or throws `problem`. */
  async must(words: readonly string[], problem: string, remedy = "See `vessel logs`."): Promise<string> {
    const { code, stdout, stderr } = await this.run(words);
    if (code !== 0) throw failure(problem, stderr || stdout, remedy);
    return stdout;
  }

  /** As `must`, for work that may take minutes. */
  async work(words: readonly string[], problem: string, remedy: string): Promise<void> {
    const { code, stdout, stderr } = await this.run(words, { progress: true });
    if (code !== 0) throw failure(problem, `${stdout}\n${stderr}`, remedy);
  }

  /** For a command that reads its input. What may hold a password goes this way, and so stays out of every argv. */
  async feed(words: readonly string[], input: string, problem: string): Promise<void> {
    const { code, stderr } = await finish(spawnShared(this.place.controlPath, this.lineFor(words)), input);
    if (code !== 0) throw failure(problem, stderr, "See `vessel logs`.");
  }

  /** The shell line that runs these words with the project's variables, which may say where Docker is. */
  lineFor(words: readonly string[]): string {
    return commandLine(this.nextPlace(), words, {});
  }

  private nextPlace(): CommandPlace {
    return { ...this.place, commandId: `docker-${process.pid}-${commands++}`, forwardAgent: false, env: QUIET };
  }
}

/** The JSON that a command printed after whatever the shell's start-up files did. */
export function jsonIn(stdout: string): unknown {
  try {
    return JSON.parse(stdout.slice(stdout.search(/^[[{]\]?$/m)));
  } catch {
    return undefined;
  }
}
