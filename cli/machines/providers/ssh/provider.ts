import * as z from "zod/mini";
import { VesselError } from "../../../core/errors.ts";
import { requireHostName } from "../../../core/hosts.ts";
import type { SshHost } from "../../../project/config.ts";
import { type Environment, saveEnvironment } from "../../../store/environments.ts";
import type { MachineSpec, Provider } from "../contract.ts";

const notes = z.object({ destination: z.string(), port: z.optional(z.number()), identityFile: z.optional(z.string()) });

function requireHost({ host }: MachineSpec): SshHost {
  if (!host) throw new VesselError("The ssh provider needs a host.", "Pass --host [user@]host, or set `host:`.");
  requireHostName(host.destination);
  return host;
}

function hostOf(environment: Environment): SshHost {
  const parsed = notes.safeParse(environment.machine);
  if (parsed.success) return parsed.data;
  throw new VesselError(
    `The record of ${environment.name} names no host.`,
    "Run `vessel destroy`, then `vessel init`.",
  );
}

async function remember(environment: Environment, spec: MachineSpec): Promise<void> {
  environment.machine = { ...requireHost(spec) };
  saveEnvironment(environment);
}

/** A host that the user already has. Vessel logs in to it, and neither starts, stops nor removes anything. */
export const provider: Provider = {
  sharesNetwork: false,
  remotePath: (_id, name, spec) => spec.remotePath ?? `~/vessel/${name}`,
  estimate: async (name, spec) => ({
    resources: [`The folder ${provider.remotePath("", name, spec)} on ${requireHost(spec).destination}`],
  }),
  create: remember,
  update: remember,
  inspect: async (environment) => ({ state: "unknown", details: { host: hostOf(environment).destination } }),
  wake: async (environment) => ({ kind: "host", ...hostOf(environment) }),
  stop: async (environment, { report }) => {
    report("info", `${hostOf(environment).destination} is your own host, so vessel leaves it running.`);
  },
  resources: () => [],
  destroy: async () => {},
  checks: async () => [],
};
