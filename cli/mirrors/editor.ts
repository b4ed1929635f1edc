import { spawn } from "node:child_process";
import { basename } from "node:path";
import type { Readable } from "node:stream";
import { exited } from "../core/system/processes.ts";

/** Editors that hand the folder to a window and return, unless given this flag. */
const WAIT_FLAGS: Record<string, string> = {
  ...Object.fromEntries(
    ["code", "code-insiders", "codium", "cursor", "subl", "zed", "mate", "idea", "phpstorm", "webstorm"].map((name) => [
      name,
      "--wait",
    ]),
  ),
  gvim: "-f",
  mvim: "-f",
};

const AT_ONCE_MS = 2000;

export function findEditor(flag: string | undefined, preferred: string | undefined): string | undefined {
  return [flag, preferred, process.env.VISUAL, process.env.EDITOR].map((each) => each?.trim()).find(Boolean);
}

/** The shell line to run. The folder comes as `$1`, so that no name can be read as shell. */
export function editorLine(editor: string): string {
  const [, program = "", rest = ""] = /^("[^"]*"|'[^']*'|\S+)([\s\S]*)$/.exec(editor) ?? [];
  const wait = WAIT_FLAGS[basename(program.replace(/["']/g, ""))];
  const line = wait && !new RegExp(`\\s(${wait}|-w)\\b`).test(rest) ? `${program} ${wait}${rest}` : editor;
  if (!line.includes("{path}")) return `${line} "$1"`;
  // Inside the user's own quotes, the expansion is spelled to suit them.
  const within = (quoted: string): string => quoted.replaceAll("{path}", quoted[0] === "'" ? `'"$1"'` : "${1}");
  return line.replace(/\\.|'[^']*'|"(?:\\.|[^"\\])*"|\{path\}/g, (token) =>
    token === "{path}" ? '"$1"' : within(token),
  );
}

export interface EditorRun {
  exitCode: number;
  /** It was gone too soon for anyone to have used it, so it may have passed the folder to a window. */
  returnedAtOnce: boolean;
}

/** Runs the editor in the mirror, and also waits for the process that a quick launcher leaves in the background. */
export async function runEditor(editor: string, target: string, folder: string): Promise<EditorRun> {
  const began = performance.now();
  const child = spawn("/bin/sh", ["-c", editorLine(editor), "vessel-editor", folder], {
    cwd: folder,
    env: { ...process.env, PWD: folder, VESSEL_TARGET: target, VESSEL_MIRROR: folder },
    // Whatever the editor starts inherits the extra pipe, which so closes when the last of them ends.
    stdio: ["inherit", "inherit", "inherit", "pipe"],
  });
  const descendants = (child.stdio[3] as Readable).on("error", () => {}).resume();
  const allGone = new Promise((resolve) => descendants.once("close", resolve));
  let interrupted = false;
  const onSignal = (signal: NodeJS.Signals): void => {
    interrupted = true;
    // A terminal has sent Ctrl+C to the editor as well, and to some it does not mean "quit".
    if (signal !== "SIGINT" || !process.stdin.isTTY) child.kill(signal);
    if (child.exitCode !== null) descendants.destroy();
  };
  const signals = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
  for (const signal of signals) process.on(signal, onSignal);
  try {
    const exitCode = await exited(child, "exit");
    const quick = (): boolean => exitCode === 0 && !interrupted && performance.now() - began < AT_ONCE_MS;
    if (quick()) await allGone;
    return { exitCode, returnedAtOnce: quick() };
  } finally {
    descendants.destroy();
    for (const signal of signals) process.off(signal, onSignal);
  }
}
