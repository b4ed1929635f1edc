import { findProgram } from "../../cli/core/system/programs.ts";

/** For `skipIf`: whether there is a `problem` that keeps `what` from being tested. It says so, and in CI it fails. */
export function cannotTest(what, problem) {
  if (!problem) return false;
  if (process.env.CI) throw new Error(`CI must test ${what}: ${problem}`);
  process.stderr.write(`\n*** SKIPPED ${what}: ${problem} ***\n\n`);
  return true;
}

/** The problem, if any of these programs is missing. */
export function notInstalled(...programs) {
  const missing = programs.filter((name) => !findProgram(name, ["/usr/sbin"]));
  return missing.length > 0 ? `${missing.join(", ")} not installed` : undefined;
}
