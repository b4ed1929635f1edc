import { homedir } from "node:os";
import { join } from "node:path";
import { findProgram } from "../../core/system/programs.ts";

export function flyctlFolder(): string {
  return process.env.FLY_CONFIG_DIR || join(homedir(), ".fly");
}

export function findFlyctl(): string | undefined {
  const installed = [join(flyctlFolder(), "bin")];
  return findProgram("flyctl", installed) ?? findProgram("fly", installed);
}
