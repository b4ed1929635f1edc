import { execa } from "execa";
import { VesselError } from "../../core/errors.ts";
import type { TaskContext } from "../../core/events.ts";

const KEPT_LINES = 20;

export interface ToolRun {
  /** Begins the error, such as "The build failed". */
  failure: string;
  remedy: string;
  input?: string;
  env?: Record<string, string>;
  /** Lines that would tell the user nothing. */
  omit?: RegExp;
}

/** Runs a slow program. Its lines show as progress, and the last of them explain a failure. */
export async function runTool(
  program: string,
  args: readonly string[],
  { failure, remedy, input = "", env, omit }: ToolRun,
  { report, signal }: TaskContext,
): Promise<void> {
  const tool = execa(program, args, { input, env, all: true, buffer: false, reject: false, cancelSignal: signal });
  let lastLines: string[] = [];
  for await (const line of tool.iterable({ from: "all" })) {
    if (line.trim() === "" || omit?.test(line)) continue;
    lastLines = [...lastLines.slice(1 - KEPT_LINES), line];
    report("progress", line);
  }
  const result = await tool;
  signal?.throwIfAborted();
  if (result.failed) throw new VesselError(`${failure}:\n${lastLines.join("\n") || result.shortMessage}`, remedy);
}
