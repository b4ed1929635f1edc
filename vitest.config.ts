import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/{unit,e2e}/**/*.test.ts"],
    setupFiles: ["test/support/setup.ts"],
    reporters: ["default", "./test/support/summary.ts"],
    testTimeout: 120_000,
    hookTimeout: 240_000,
    // The end-to-end files mostly wait on other processes, so more of them run than there are cores.
    maxWorkers: 4,
  },
});
