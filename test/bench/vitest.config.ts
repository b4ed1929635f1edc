import { defineConfig } from "vitest/config";
import { shellForVitest } from "../../scripts/shell-text.mjs";

// Vitest is only the runner here, for its TypeScript and its clean-up. Nothing in the benchmark passes or fails on time.
export default defineConfig({
  plugins: [shellForVitest],
  test: {
    include: ["test/bench/main.ts"],
    globalSetup: ["test/support/global-setup.ts"],
    setupFiles: ["test/support/setup.ts"],
    testTimeout: 0,
    disableConsoleIntercept: true,
    reporters: ["dot"],
  },
});
