import { createHash } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import type { MachineSpec, ProviderContext } from "../providers/contract.ts";
import { loadProvider } from "../providers/index.ts";
import { type Environment, type ProviderName, saveEnvironment } from "../store/environments.ts";
import { withLink } from "./connection.ts";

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

export async function waitForLogin(environment: Environment, { report, signal }: ProviderContext): Promise<void> {
  report("step", "Waiting for an SSH login");
  await withLink(environment.id, { report, signal, booting: environment.provider !== "ssh" }, async () => {});
}

/** Gives the machine whatever has changed in its settings, and waits until it is back. */
export async function applySettings(
  environment: Environment,
  spec: MachineSpec,
  context: ProviderContext,
): Promise<void> {
  const changed = changedSettings(environment, spec);
  const provider = await loadProvider(environment.provider);
  for (const warning of provider.cannotFollow?.(environment, spec) ?? []) context.report("warning", warning);
  if (changed.length === 0 && !spec.dedicatedIpv4) return;
  const effect = environment.provider === "ssh" ? "" : " The machine restarts, and keeps its volume.";
  context.report("info", `Applying the changed ${changed.join(", ") || "address"}.${effect}`);
  // Until the update is known to have worked, the machine may have either the old settings or the new.
  for (const name of changed) environment.applied[name] = "";
  saveEnvironment(environment);
  await provider.update(environment, spec, context);
  environment.applied = digestsOf(environment, spec);
  if (changed.includes("remotePath"))
    environment.remotePath = provider.remotePath(environment.id, environment.name, spec);
  saveEnvironment(environment);
  await waitForLogin(environment, context);
}
