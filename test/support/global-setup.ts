import { holdNamespaces } from "./podman.ts";
import { sshdPath } from "./sshd.ts";

/** Runs once, and every test file inherits the variable. What it gives runs at the end. */
export default async function setup() {
  process.env.VESSEL_SSHD = await sshdPath();
  return holdNamespaces();
}
