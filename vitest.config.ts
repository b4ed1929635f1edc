import { defineConfig } from "vitest/config";
import { shellForVitest } from "./scripts/shell-text.mjs";
import Order from "./test/support/order.ts";

export default defineConfig({
  plugins: [shellForVitest],
  test: {
    include: ["test/{unit,e2e,containers}/**/*.test.ts"],
    globalSetup: ["test/support/global-setup.ts"],
    setupFiles: ["test/support/setup.ts"],
    reporters: ["default", "./test/support/summary.ts"],
    sequence: { sequencer: Order },
    testTimeout: 120_000,
    hookTimeout: 240_000,
    // The end-to-end files mostly wait on other processes, so more of them run than there are cores.
    maxWorkers: 3,
    // A worker forks for every command that it runs, which takes longer the more memory it has touched.
    execArgv: ["--max-semi-space-size=2"],
  },
});
