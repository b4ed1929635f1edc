import { InterruptedError } from "../core/errors.ts";
import { clearProgress } from "./output.ts";

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/**
 * Runs work that has to clean up after itself. Ctrl+C, SIGTERM or a closed terminal aborts the signal; a second Ctrl+C
 * or SIGTERM calls `onForce` and exits at once.
 */
export async function interruptible<T>(work: (signal: AbortSignal) => Promise<T>, onForce?: () => void): Promise<T> {
  const controller = new AbortController();
  const interrupt = (name: NodeJS.Signals): void => {
    if (!controller.signal.aborted) {
      controller.abort(new InterruptedError());
    } else if (name !== "SIGHUP") {
      // A closing terminal may send SIGHUP twice, once itself and once through the shell.
      onForce?.();
      clearProgress();
      process.exit(130);
    }
  };
  for (const name of SIGNALS) process.on(name, interrupt);
  try {
    return await work(controller.signal);
  } finally {
    for (const name of SIGNALS) process.off(name, interrupt);
  }
}
