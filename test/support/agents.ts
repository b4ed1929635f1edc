import { mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { CACHE } from "./cache.ts";

/**
 * Lets a login's home share the agent that Mutagen installed for an earlier one, which saves a second each time. The
 * machines in containers and those of the install tests still get their own.
 */
export function shareMutagenAgents(home) {
  const shared = join(CACHE, "mutagen-agents");
  mkdirSync(shared, { recursive: true });
  // A development build keeps its files apart from a release's.
  for (const folder of [".mutagen", ".mutagen-dev"]) {
    mkdirSync(join(home, folder), { recursive: true });
    symlinkSync(shared, join(home, folder, "agents"));
  }
}
