import { createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";

/** Waits until `condition` gives something truthy. An exception counts as "not yet". */
export async function until(condition, timeout = 30_000) {
  const deadline = performance.now() + timeout;
  for (let pause = 20; ; pause = Math.min(300, pause * 1.5)) {
    const began = performance.now();
    let cause: unknown;
    try {
      const result = await condition();
      if (result) return result;
    } catch (error) {
      cause = error;
    }
    if (began > deadline) throw new Error(`Still not true after ${timeout} ms: ${condition}`, { cause });
    // A condition that is dear to check must not take the processor from what it waits for.
    await sleep(Math.max(pause, Math.min(1000, performance.now() - began)));
  }
}

export function freePort(): Promise<number> {
  return new Promise((resolve) => {
    const server = createServer().listen(0, "127.0.0.1", () => {
      const { port } = server.address();
      server.close(() => resolve(port));
    });
  });
}
