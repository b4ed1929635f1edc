import { expect, test } from "vitest";
import { finishInTime, spawnPiped } from "../../cli/core/system/processes.ts";
import { findProgram } from "../../cli/core/system/programs.ts";
import { until } from "../support/wait.ts";

test("a helper program that hangs is named and ended", async () => {
  const child = spawnPiped("sleep", ["100"]);
  await expect(finishInTime(child, 50)).rejects.toThrow(`${findProgram("sleep")} did not answer within`);
  await until(() => child.signalCode === "SIGKILL");
});
