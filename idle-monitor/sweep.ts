import { spawn } from "node:child_process";
import { signalProcess } from "../cli/core/system/signal.ts";
import { familyOf, startedWith } from "./processes.ts";
import { statePaths } from "./settings.ts";
import { monotonicMs, sleep } from "./time.ts";

/** Every login and service has this variable, set to the state folder, so even one that left its parent is known. */
export const MACHINE_MARK = "VESSEL_STATE_DIR";

const KILL_WAIT_MS = 2000;

export function sshdArguments(stateDir: string): string[] {
  return ["-D", "-e", "-f", statePaths(stateDir).sshdConfig];
}

/**
 * Ends every process of the machine but the caller: SIGTERM first, SIGKILL after `graceMs`. They are found by what they
 * are, never by a stored pid, which may since have gone to another program.
 */
export async function sweep(stateDir: string, graceMs: number, alsoPids: readonly number[] = []): Promise<void> {
  // sshd overwrites its environment with its title.
  const listener = sshdArguments(stateDir).join(" ");
  const started = monotonicMs();
  const asked = new Set<number>();
  for (;;) {
    const marked = startedWith(`${MACHINE_MARK}=${stateDir}`);
    const left = familyOf(
      ({ pid, command }) =>
        pid !== process.pid && (asked.has(pid) || alsoPids.includes(pid) || command.includes(listener) || marked(pid)),
    ).filter(({ pid, command }) => pid !== process.pid && !command.startsWith("/bin/ps -ww"));
    const elapsed = monotonicMs() - started;
    if (left.length === 0 || elapsed > graceMs + KILL_WAIT_MS) return;
    for (const { pid } of left) {
      if (elapsed >= graceMs) signalProcess(pid, "SIGKILL");
      else if (!asked.has(pid)) signalProcess(pid, "SIGTERM");
      asked.add(pid);
    }
    await sleep(40);
  }
}

/**
 * A machine on the laptop has no kernel of its own to end its processes if the monitor is killed. This leaves a shell
 * waiting on a pipe from the monitor, which sweeps up when the pipe closes.
 */
export function sweepAfterDeath(stateDir: string): void {
  const command = [process.execPath, process.argv[1] as string, "--sweep", stateDir];
  spawn("/bin/sh", ["-c", 'read -r _; exec "$@"', "sh", ...command], {
    env: { [MACHINE_MARK]: stateDir },
    stdio: ["pipe", "ignore", "ignore"],
    detached: true,
  }).on("error", () => {});
}
