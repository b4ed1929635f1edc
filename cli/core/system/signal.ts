// The idle monitor uses this too, so it has to run on Node 10.

/** Signals a process, or with a negative id a group. Gives false if there is none of ours. Signal 0 only asks. */
export function signalProcess(pid: number, signal: NodeJS.Signals | 0): boolean {
  try {
    return process.kill(pid, signal);
  } catch {
    return false;
  }
}
