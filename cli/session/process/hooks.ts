import { spawn } from "node:child_process";
import { VesselError } from "../../core/errors.ts";
import type { Reporter } from "../../core/events.ts";
import { exited } from "../../core/system/processes.ts";
import { unlessAborted, within } from "../../core/waiting.ts";
import type { HookName, ProjectConfig } from "../../project/config.ts";

/** Runs one hook's lines on the laptop, in order, and stops at the first that fails. */
export async function runHook(
  name: HookName,
  config: ProjectConfig,
  folder: string,
  report: Reporter,
  signal: AbortSignal,
): Promise<void> {
  for (const line of config.hooks[name] ?? []) {
    signal.throwIfAborted();
    report("step", `${name}: ${line}`);
    const child = spawn("/bin/sh", ["-c", line], { cwd: folder, stdio: ["ignore", "pipe", "pipe"] });
    for (const stream of [child.stdout, child.stderr]) {
      stream.setEncoding("utf8").on("data", (text: string) => report("output", text));
    }
    const drained = exited(child).catch(() => {});
    const code = await unlessAborted(signal, exited(child, "exit")).catch((error: unknown) => {
      if (signal.reason?.name !== "TimeoutError") throw error;
      throw new VesselError(`The ${name} hook did not finish in time: ${line}`, "Shorten it in vessel.yml.");
    });
    // A program that the line left in the background may hold the pipes for good.
    await within(200, drained, () => {});
    if (code !== 0)
      throw new VesselError(
        `The ${name} hook failed with exit code ${code}: ${line}`,
        "Its output is above. Mend it in vessel.yml.",
      );
  }
}
