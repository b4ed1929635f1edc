// Creates a real app on Fly, and is billed for it.
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { onTestFinished, test } from "vitest";
import { tellMainStory } from "../support/fly/story.ts";
import { Laptop } from "../support/laptop.ts";

/** Keeps the record of whatever cannot be removed, since it may be billed. */
async function cleanUp(laptop) {
  const { all } = await laptop.run(["destroy", "--yes"]);
  const records = join(laptop.vesselHome, "environments");
  if (!existsSync(records) || readdirSync(records).length === 0) return laptop.dispose();
  throw new Error(`${all}\nAn app may be left on Fly. In ${laptop.project}, run: VESSEL_HOME=../state vessel destroy`);
}

test("the main story on Fly itself", async () => {
  if (!process.env.FLY_API_TOKEN && !process.env.FLY_ACCESS_TOKEN) {
    throw new Error("Set FLY_API_TOKEN to a token for the organization that should pay for this test.");
  }
  const laptop = new Laptop({ folder: "live-test" });
  process.stderr.write(`If this is interrupted, run in ${laptop.project}: VESSEL_HOME=../state vessel destroy\n`);
  onTestFinished(() => cleanUp(laptop), 5 * 60_000);
  await tellMainStory(laptop, { idleTimeout: "30s", patienceMs: 5 * 60_000 });
});
