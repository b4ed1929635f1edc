import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test, vi } from "vitest";
import { finishInTime, spawnPiped } from "../../cli/core/system/processes.ts";
import { findProgram } from "../../cli/core/system/programs.ts";
import { Link } from "../../cli/ssh/link.ts";
import { tempFolder } from "../support/files.ts";
import { until } from "../support/wait.ts";

test("a helper program that hangs is named and ended", async () => {
  const child = spawnPiped("sleep", ["100"]);
  await expect(finishInTime(child, 50)).rejects.toThrow(`${findProgram("sleep")} did not answer within`);
  await until(() => child.signalCode === "SIGKILL");
});

test("an ssh that hangs is named, and not taken for a machine that does not answer", async () => {
  const ssh = join(tempFolder(), "ssh");
  writeFileSync(ssh, "#!/bin/sh\nexec sleep 100\n", { mode: 0o755 });
  vi.stubEnv("PATH", `${join(ssh, "..")}:${process.env.PATH}`);
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "performance"] });
  onTestFinished(() => void vi.useRealTimers().unstubAllEnvs());
  let failure: unknown;
  Link.open("0123456789ab", { kind: "host", destination: "127.0.0.1" }).catch((error) => (failure = error));
  while (!failure) {
    vi.advanceTimersByTime(1000);
    await sleep(5);
  }
  expect(failure).toMatchObject({ message: `${ssh} did not answer within 10 s.` });
});
