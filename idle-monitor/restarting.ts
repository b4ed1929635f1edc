import type { ChildProcess } from "node:child_process";
import { monotonicMs } from "./time.ts";

const STEADY_AFTER_MS = 10_000;
const LONGEST_DELAY_MS = 10_000;

/** Keeps one child running, and waits longer each time that it dies young. */
export class Restarting {
  child?: ChildProcess;
  private earlyDeaths = 0;
  private stopped = false;

  constructor(
    private readonly launch: () => ChildProcess,
    private readonly onDeath: (how: string, pid: number | undefined) => void,
  ) {}

  start(): void {
    if (this.stopped) return;
    const started = monotonicMs();
    const child = this.launch();
    this.child = child;
    const died = (how: string): void => {
      if (this.child !== child) return;
      this.child = undefined;
      if (this.stopped) return;
      this.earlyDeaths = monotonicMs() - started < STEADY_AFTER_MS ? this.earlyDeaths + 1 : 0;
      this.onDeath(how, child.pid);
      setTimeout(() => this.start(), Math.min(LONGEST_DELAY_MS, 25 * 2 ** this.earlyDeaths));
    };
    child.on("error", (error) => died(error.message));
    child.on("exit", (code, signal) => died(signal ?? `exit code ${code}`));
  }

  /** Passes the signal on, and resolves when the child has gone. */
  stop(signal: NodeJS.Signals): Promise<void> {
    this.stopped = true;
    const { child } = this;
    if (!child) return Promise.resolve();
    child.kill(signal);
    return new Promise((resolve) => child.once("exit", () => resolve()));
  }
}
