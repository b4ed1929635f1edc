import type { TaskContext } from "../../core/events.ts";
import { type Environment, saveEnvironment } from "../../store/environments.ts";
import { traitsOf } from "../../store/providers.ts";
import type { MachineSpec } from "../providers/contract.ts";
import { loadProvider } from "../providers/index.ts";
import { withLink } from "./connection.ts";
import { changedSettings, digestsOf } from "./digests.ts";

export async function waitForLogin(environment: Environment, { report, signal }: TaskContext): Promise<void> {
  report("step", "Waiting for an SSH login");
  await withLink(environment.id, { report, signal, booting: traitsOf(environment).managed }, async () => {});
}

/** Gives the machine whatever has changed in its settings, and waits until it is back. */
export async function applySettings(environment: Environment, spec: MachineSpec, context: TaskContext): Promise<void> {
  const changed = changedSettings(environment, spec);
  const provider = await loadProvider(environment.provider);
  for (const warning of provider.cannotFollow?.(environment, spec) ?? []) context.report("warning", warning);
  if (changed.length === 0 && !spec.dedicatedIpv4) return;
  const effect = traitsOf(environment).managed ? " The machine restarts, and keeps its volume." : "";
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

/** A machine that is gone has none of its settings, so that applying them makes it again where a provider can. */
export async function forgetSettingsIfMissing(environment: Environment): Promise<boolean> {
  // Every other command reports a provider that cannot be asked.
  const status = await (await loadProvider(environment.provider)).inspect(environment).catch(() => undefined);
  if (status?.state !== "missing") return false;
  saveEnvironment({ ...environment, applied: {} });
  return true;
}
