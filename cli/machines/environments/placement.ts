// The region and the volume, which an update cannot simply change, and the move that can.
import { messageOf } from "../../core/errors.ts";
import type { TaskContext } from "../../core/events.ts";
import { type Environment, readEnvironment, saveEnvironment } from "../../store/environments.ts";
import { traitsOf } from "../../store/providers.ts";
import { type MachineSpec, NoRoomError, type Provider } from "../providers/contract.ts";
import { loadProvider } from "../providers/index.ts";

// `applied.placement` holds this, or the region and volume that were last found to be in order. With those unchanged,
// `start` need not load the provider.
const HOST_FULL = "host full";

function note(environment: Environment, placement: string): void {
  environment.applied.placement = placement;
  saveEnvironment(environment);
}

/** A session has no terminal, so it leaves the question to the next `start`. */
export function noteFullHost(environmentId: string): void {
  const environment = readEnvironment(environmentId);
  if (environment && environment.applied.placement !== HOST_FULL) note(environment, HOST_FULL);
}

/** There may be room again by now. */
function stillFull(provider: Provider, environment: Environment, context: TaskContext): Promise<string | undefined> {
  return provider.wake(environment, context).then(
    () => undefined,
    (error) => (error instanceof NoRoomError ? messageOf(error) : undefined),
  );
}

/** Moves the machine, which also gives it the spec, if the user agrees. */
export async function offerMove(
  reason: string,
  environment: Environment,
  spec: MachineSpec,
  context: TaskContext,
): Promise<boolean> {
  const { mover } = await loadProvider(environment.provider);
  const question = `${reason} Move it? It restarts on a copy of its volume, and the old one is then removed.`;
  if (!mover || !(await context.confirm?.(question))) return false;
  note(environment, "");
  await mover.move(environment, spec, context);
  return true;
}

/** Warns of what the machine cannot follow, and offers a move where that would help. Gives whether it moved. */
export async function checkPlacement(
  environment: Environment,
  spec: MachineSpec,
  context: TaskContext,
): Promise<boolean> {
  const wanted = JSON.stringify([spec.region, spec.volumeGb]);
  if (!traitsOf(environment).settings.includes("volume") || environment.applied.placement === wanted) return false;
  const provider = await loadProvider(environment.provider);
  const problems = provider.cannotFollow?.(environment, spec) ?? [];
  for (const problem of problems) context.report("warning", problem);
  if (provider.mover && !(await provider.mover.tidy(environment, context))) return false;
  const reason =
    provider.mover?.reason(environment, spec) ??
    (environment.applied.placement === HOST_FULL ? await stillFull(provider, environment, context) : undefined);
  if (reason) {
    if (await offerMove(reason, environment, spec, context)) return true;
    context.report("warning", `${reason} It stays where it is until you agree to a move, in a terminal or with --yes.`);
  } else if (problems.length === 0) note(environment, wanted);
  return false;
}
