import type { TaskContext } from "../../core/events.ts";
import { type Environment, saveEnvironment } from "../../store/environments.ts";
import { traitsOf } from "../../store/providers.ts";
import { type MachineSpec, NoRoomError } from "../providers/contract.ts";
import { loadProvider } from "../providers/index.ts";
import { withLink } from "./connection.ts";
import { changedSettings, digestsOf } from "./digests.ts";
import { checkPlacement, offerMove } from "./placement.ts";

export async function waitForLogin(environment: Environment, { report, signal }: TaskContext): Promise<void> {
  report("step", "Waiting for an SSH login");
  await withLink(environment.id, { report, signal, booting: traitsOf(environment).managed }, async () => {});
}

/** Gives whether the machine had to move for it. */
async function update(
  environment: Environment,
  spec: MachineSpec,
  changed: string[],
  context: TaskContext,
): Promise<boolean> {
  const effect = traitsOf(environment).managed ? " The machine restarts, and keeps its volume." : "";
  context.report("info", `Applying the changed ${changed.join(", ") || "address"}.${effect}`);
  // Until the update is known to have worked, the machine may have either the old settings or the new.
  for (const name of changed) environment.applied[name] = "";
  saveEnvironment(environment);
  try {
    await (await loadProvider(environment.provider)).update(environment, spec, context);
    return false;
  } catch (error) {
    if (error instanceof NoRoomError && (await offerMove(error.message, environment, spec, context))) return true;
    throw error;
  }
}

/** Gives the machine whatever has changed in its settings, and waits until it is back. */
export async function applySettings(environment: Environment, spec: MachineSpec, context: TaskContext): Promise<void> {
  const changed = changedSettings(environment, spec);
  let moved = await checkPlacement(environment, spec, context);
  if (spec.dedicatedIpv4 || (changed.length > 0 && !moved))
    moved = (await update(environment, spec, changed, context)) || moved;
  else if (!moved) return;
  const provider = await loadProvider(environment.provider);
  environment.applied = digestsOf(environment, spec);
  if (changed.includes("remotePath"))
    environment.remotePath = provider.remotePath(environment.id, environment.name, spec);
  saveEnvironment(environment);
  await waitForLogin(environment, context);
  if (moved) await provider.mover?.tidy(environment, context);
}

/** A machine that is gone has none of its settings, so that applying them makes it again where a provider can. */
export async function forgetSettingsIfMissing(environment: Environment): Promise<boolean> {
  // Every other command reports a provider that cannot be asked.
  const status = await (await loadProvider(environment.provider)).inspect(environment).catch(() => undefined);
  if (status?.state !== "missing") return false;
  saveEnvironment({ ...environment, applied: {} });
  return true;
}
