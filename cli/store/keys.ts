import { existsSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { VesselError } from "../core/errors.ts";
import { environmentFolder, privateFolder } from "./paths.ts";

/** The client key logs in to the machine; the host key proves that it is the machine. */
export type KeyRole = "client" | "host";

export function privateKeyPath(environmentId: string, role: KeyRole): string {
  return join(environmentFolder(environmentId), `${role}_key`);
}

export function publicKey(environmentId: string, role: KeyRole): string {
  return readFileSync(`${privateKeyPath(environmentId, role)}.pub`, "utf8").trim();
}

/** Makes whichever of the environment's two keys is missing. */
export async function ensureKeys(environmentId: string): Promise<void> {
  privateFolder(environmentFolder(environmentId));
  for (const role of ["client", "host"] as const) {
    const path = privateKeyPath(environmentId, role);
    if (existsSync(`${path}.pub`)) continue;
    rmSync(path, { force: true });
    const args = ["-q", "-t", "ed25519", "-N", "", "-C", `vessel-${role}`, "-f", path];
    const { execa } = await import("execa");
    const result = await execa("ssh-keygen", args, { stdin: "ignore", reject: false, timeout: 10_000 });
    if (result.failed) {
      throw new VesselError(
        `ssh-keygen could not make a key: ${result.stderr || result.shortMessage}`,
        "Install the OpenSSH client (Debian and Ubuntu: apt-get install openssh-client).",
      );
    }
  }
}
