import { writeFileSync } from "node:fs";
import { logTail } from "./log.ts";
import { flag } from "./settings.ts";
import { sleep } from "./time.ts";

/** These continue the boot script's codes. */
export const EXIT_BAD_SETTINGS = 84;
export const EXIT_NO_SSHD = 85;

/** Leaves the reason where a provider can read it, as the boot script does for its own failures. */
export async function leaveFailure(argv: readonly string[], reason: string): Promise<void> {
  process.stderr.write(`Boot failed: ${reason}\n`);
  const file = flag(argv, "failure-file");
  if (!file) return;
  try {
    writeFileSync(file, `${reason}\n${logTail(flag(argv, "logs") ?? "", 20)}\n`);
  } catch {
    return;
  }
  await sleep(1000 * (Number(process.env.VESSEL_FAILURE_LINGER) || 0));
}
