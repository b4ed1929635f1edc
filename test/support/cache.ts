import { mkdirSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";

/** Keeps what is slow to make between runs. It is outside the checkout, so that a fresh clone finds it too. */
export const CACHE =
  process.env.VESSEL_TEST_CACHE || join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "vessel-tests");

mkdirSync(CACHE, { recursive: true });
