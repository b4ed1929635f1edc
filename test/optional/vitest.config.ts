import { defineConfig } from "vitest/config";
import main from "../../vitest.config.ts";

// What downloads too much, or takes too long, for every run.
export default defineConfig({ ...main, test: { ...main.test, include: ["test/optional/*.test.ts"] } });
