import pc from "picocolors";
import { codeOf } from "../core/errors.ts";
import type { Reporter } from "../core/events.ts";
import { wrap } from "./wrap.ts";

function colorsFor(stream: NodeJS.WriteStream): ReturnType<typeof pc.createColors> {
  return pc.createColors(Boolean(stream.isTTY) && !process.env.NO_COLOR && process.env.TERM !== "dumb");
}

/** File names and remote messages must not be able to drive the terminal. */
function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]/gu, "?");
}

/** Only a terminal has a width. What goes to a pipe keeps its lines, for the sake of scripts. */
function fitted(stream: NodeJS.WriteStream, text: string): string {
  return stream.isTTY && stream.columns ? wrap(printable(text), stream.columns) : printable(text);
}

function labelled(label: string, color: "yellow" | "red", text: string): string {
  return fitted(process.stderr, `${label} ${text}`).replace(label, colorsFor(process.stderr)[color](label));
}

const guarded = new WeakSet<NodeJS.WriteStream>();

/** A closed terminal or pipe is no failure. A result that could not be stored is, once the command has cleaned up. */
function onWriteError(stream: NodeJS.WriteStream, error: Error): void {
  if (stream !== process.stdout || !["ENOSPC", "EDQUOT", "EFBIG"].includes(codeOf(error) ?? "")) return;
  printError(`The output could not be written: ${error.message}`, "Make room, and run the command again.");
  process.once("exit", () => {
    process.exitCode ||= 1;
  });
}

function write(stream: NodeJS.WriteStream, text: string): void {
  if (!guarded.has(stream)) guarded.add(stream.on("error", (error) => onWriteError(stream, error)));
  stream.write(text);
}

let progressShown = false;
let lastPipedProgress = 0;
const PIPED_PROGRESS_EVERY_MS = 3000;

export function clearProgress(): void {
  if (progressShown) write(process.stderr, "\r\x1b[K");
  progressShown = false;
}

function showProgress(message: string): void {
  const line = printable(message).replaceAll("\n", " ");
  if (process.stderr.isTTY && process.env.TERM !== "dumb") {
    write(process.stderr, `\r\x1b[K${line.slice(0, (process.stderr.columns || 80) - 1)}`);
    progressShown = true;
  } else if (Date.now() - lastPipedProgress >= PIPED_PROGRESS_EVERY_MS) {
    lastPipedProgress = Date.now();
    write(process.stderr, `${line}\n`);
  }
}

/** Shows a service's events on stderr. */
export const report: Reporter = (kind, message) => {
  if (kind === "progress") return showProgress(message);
  clearProgress();
  if (kind === "output") return write(process.stderr, message);
  const text = kind === "warning" ? labelled("Warning:", "yellow", message) : fitted(process.stderr, message);
  write(process.stderr, `${kind === "step" ? colorsFor(process.stderr).dim(text) : text}\n`);
};

/** Prints a result on stdout. */
export function print(text: string): void {
  clearProgress();
  write(process.stdout, `${fitted(process.stdout, text)}\n`);
}

/** Prints what is meant to be copied, such as a script or a config file, with its own line ends. */
export function printVerbatim(text: string): void {
  printRaw(`${printable(text)}\n`);
}

/** Prints a program's own output on stdout, as it is. */
export function printRaw(text: string): void {
  clearProgress();
  write(process.stdout, text);
}

export function printJson(value: unknown): void {
  clearProgress();
  write(process.stdout, `${JSON.stringify(value, null, 2)}\n`);
}

export function printError(message: string, remedy?: string): void {
  clearProgress();
  write(process.stderr, `${labelled("Error:", "red", remedy ? `${message}\n${remedy}` : message)}\n`);
}
