// Creates a real app on Fly, and is billed for it. It keeps its record in your own VESSEL_HOME, where `vessel list`
// shows whatever could not be removed.
import { execa } from "execa";
import { expect, test } from "vitest";
import { CLI } from "../support/laptop.ts";

test("the main story and each assumption, on Fly itself", async () => {
  if (!process.env.FLY_API_TOKEN && !process.env.FLY_ACCESS_TOKEN) {
    throw new Error("Set FLY_API_TOKEN to a token for the organization that should pay for this test.");
  }
  const { exitCode } = await execa(process.execPath, [CLI, "doctor", "--live", "--yes"], {
    stdio: "inherit",
    reject: false,
  });
  expect(exitCode).toBe(0);
});
