import { existsSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { messageOf, VesselError } from "../core/errors.ts";
import { finishInTime, HungError, spawnPiped } from "../core/system/processes.ts";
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
    const problem = await finishInTime(spawnPiped("ssh-keygen", args)).then(
      ({ code, stderr }) => code !== 0 && (stderr || `exit code ${code}`),
      (error: unknown) => (error instanceof HungError ? Promise.reject(error) : messageOf(error)),
    );
    if (problem) {
      throw new VesselError(
        `ssh-keygen could not make a key: ${problem}`,
        "Install the OpenSSH client (Debian and Ubuntu: apt-get install openssh-client).",
      );
    }
  }
}
