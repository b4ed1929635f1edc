import { sshdPath } from "./sshd.ts";

/** Runs once, and every test file inherits the variable. */
export async function setup() {
  process.env.VESSEL_SSHD = await sshdPath();
}
