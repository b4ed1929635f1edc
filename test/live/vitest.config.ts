import { defineConfig } from "vitest/config";
import { shellForVitest } from "../../scripts/shell-text.mjs";

// Unlike the main config, this has no set-up file to hide the token and point Fly's addresses at loopback.
export default defineConfig({
  plugins: [shellForVitest],
  test: { include: ["test/live/*.test.ts"], testTimeout: 60 * 60_000, hookTimeout: 5 * 60_000 },
});
