import { VesselError } from "../../core/errors.ts";
import type { ProjectConfig } from "../../project/config.ts";
import { presetNamed, STOCK_IMAGE } from "../../project/presets.ts";
import type { MachineSpec } from "../providers/contract.ts";

export const DEFAULT_SIZE = "shared-cpu-2x";

/** 2 GB, or the least that the size comes with where that is more. */
function defaultMemoryMb(size: string): number {
  const cpus = Number(/(\d+)x$/.exec(size)?.[1] ?? 1);
  return Math.max(2048, cpus * (size.startsWith("performance") ? 2048 : 256));
}

function readSecrets(names: readonly string[]): Record<string, string> {
  const missing = names.filter((name) => typeof process.env[name] !== "string");
  if (missing.length > 0) {
    throw new VesselError(
      `vessel.yml lists ${missing.join(", ")} under \`secrets\`, but this shell has no such variable.`,
      `Export it (export ${missing[0]}=…), or take it out of \`secrets\`.`,
    );
  }
  return Object.fromEntries(names.map((name) => [name, process.env[name] as string]));
}

/** What images/base/adopt.sh reads. Sorted, so that a folder is linked before those inside it. */
function bootVariables({ user, mounts = {} }: ProjectConfig): Record<string, string> {
  const lines = Object.entries(mounts).map((pair) => pair.join("\t"));
  return {
    ...(user && { VESSEL_IMAGE_USER: user }),
    ...(lines.length > 0 && { VESSEL_MOUNTS: lines.sort().join("\n") }),
  };
}

/** The machine that a project asks for, with its preset looked up and its secrets read from the environment. */
export function machineSpecFor(config: ProjectConfig, options: { dedicatedIpv4?: boolean } = {}): MachineSpec {
  const preset = presetNamed(config.image ?? "base");
  const size = config.size ?? DEFAULT_SIZE;
  return {
    image: preset?.image ?? config.image ?? STOCK_IMAGE,
    install: config.build?.dockerfile ? undefined : preset?.install,
    build: config.build,
    size,
    memoryMb: config.memoryMb ?? defaultMemoryMb(size),
    volumeGb: config.volumeGb,
    region: config.region,
    dedicatedIpv4: options.dedicatedIpv4 ?? false,
    idleTimeoutMs: config.idleTimeoutMs,
    sleep: config.sleep,
    docker: config.docker,
    env: { ...config.env, ...bootVariables(config) },
    secrets: readSecrets(config.secrets),
    host: config.host,
    remotePath: config.remotePath,
  };
}
