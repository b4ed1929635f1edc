import { readFileSync } from "node:fs";
import { commandOf } from "../../../../idle-monitor/processes.ts";
import { statePaths } from "../../../../idle-monitor/settings.ts";
import { layoutOf } from "./layout.ts";

export interface RunningMachine {
  pid: number;
  port: number;
}

/** The machine, if its monitor is alive and not on the way down. */
export function runningMachine(id: string): RunningMachine | undefined {
  const { state } = layoutOf(id);
  try {
    const { version, pid, port } = JSON.parse(readFileSync(statePaths(state).running, "utf8"));
    if (version !== 1 || !Number.isInteger(pid) || !Number.isInteger(port)) return undefined;
    // The file outlives a monitor that was killed, and its pid may have gone to another program.
    return commandOf(pid).includes(`--state ${state} `) ? { pid, port } : undefined;
  } catch {
    return undefined;
  }
}
