import { createHash } from "node:crypto";
import type { Environment } from "../../store/environments.ts";
import { traitsOf } from "../../store/providers.ts";
import { sourcesOf } from "../images/sources.ts";
import type { MachineSpec } from "../providers/contract.ts";

export function digestsOf({ provider, createdAt }: Environment, spec: MachineSpec): Record<string, string> {
  const sorted = (variables: Record<string, string>): unknown => Object.entries(variables).sort();
  const values: Record<string, unknown> = {
    image: spec.build ? [spec.build, ...sourcesOf(spec.build)] : [spec.image, spec.install],
    size: spec.size,
    memory: spec.memoryMb,
    volume: spec.volumeGb,
    env: sorted(spec.env),
    secrets: sorted(spec.secrets),
    idleTimeout: spec.idleTimeoutMs,
    host: spec.host,
    remotePath: spec.remotePath,
  };
  // Settings that the first release lacked. One has no digest while it is undefined, so an upgrade changes nothing.
  const later: Record<string, unknown> = {
    sleep: spec.sleep === "suspend" || undefined,
    docker: spec.docker || undefined,
  };
  const digest = (name: string): string =>
    createHash("sha256")
      .update(JSON.stringify([createdAt, values[name] ?? later[name]]))
      .digest("hex");
  const given = traitsOf({ provider }).settings.filter((name) => name in values || later[name] !== undefined);
  return Object.fromEntries(given.map((name) => [name, digest(name)]));
}

export function changedSettings(environment: Environment, spec: MachineSpec): string[] {
  // A host given to `init` by flag is in the record alone, and vessel.yml's silence does not take it away.
  const { managed, settings } = traitsOf(environment);
  if (!managed && !spec.host) return [];
  const digests = digestsOf(environment, spec);
  return settings.filter((name) => environment.applied[name] !== digests[name]);
}
