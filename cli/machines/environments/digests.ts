import { createHash } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import type { Environment, ProviderName } from "../../store/environments.ts";
import type { MachineSpec } from "../providers/contract.ts";

const OF_OUR_MACHINES = ["env", "secrets", "idleTimeout"];

/** The settings that each provider acts on, by their names in vessel.yml. */
const SETTINGS: Record<ProviderName, string[]> = {
  fly: ["image", "size", "memory", "volume", ...OF_OUR_MACHINES],
  docker: ["image", "size", "memory", ...OF_OUR_MACHINES],
  local: OF_OUR_MACHINES,
  ssh: ["host", "remotePath"],
};

export function digestsOf({ provider, createdAt }: Environment, spec: MachineSpec): Record<string, string> {
  const dockerfile = spec.build && existsSync(spec.build.dockerfile) && readFileSync(spec.build.dockerfile, "utf8");
  const sorted = (variables: Record<string, string>): unknown => Object.entries(variables).sort();
  const values: Record<string, unknown> = {
    image: spec.build ? [spec.build, dockerfile] : [spec.image, spec.install],
    size: spec.size,
    memory: spec.memoryMb,
    volume: spec.volumeGb,
    env: sorted(spec.env),
    secrets: sorted(spec.secrets),
    idleTimeout: spec.idleTimeoutMs,
    host: spec.host,
    remotePath: spec.remotePath,
  };
  const digest = (name: string): string =>
    createHash("sha256")
      .update(JSON.stringify([createdAt, values[name]]))
      .digest("hex");
  return Object.fromEntries(SETTINGS[provider].map((name) => [name, digest(name)]));
}

export function changedSettings(environment: Environment, spec: MachineSpec): string[] {
  // A host given to `init` by flag is in the record alone, and vessel.yml's silence does not take it away.
  if (environment.provider === "ssh" && !spec.host) return [];
  return Object.entries(digestsOf(environment, spec))
    .filter(([name, digest]) => environment.applied[name] !== digest)
    .map(([name]) => name);
}
