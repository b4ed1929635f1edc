import { createServer } from "node:net";
import { vi } from "vitest";

/** Waits until `condition` gives something truthy. An exception counts as "not yet". */
export function until(condition, timeout = 30_000) {
  return vi.waitFor(
    async () => {
      const result = await condition();
      if (!result) throw new Error(`Still not true after ${timeout} ms: ${condition}`);
      return result;
    },
    { timeout, interval: 50 },
  );
}

export function freePort(): Promise<number> {
  return new Promise((resolve) => {
    const server = createServer().listen(0, "127.0.0.1", () => {
      const { port } = server.address();
      server.close(() => resolve(port));
    });
  });
}
