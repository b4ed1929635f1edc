import { join } from "node:path";
import { InterruptedError, messageOf, VesselError } from "../../core/errors.ts";
import type { TaskContext } from "../../core/events.ts";
import { exclusively } from "../../core/system/lock.ts";
import { writeUserFacingConfig } from "../../ssh/config-file.ts";
import { pinHostKey } from "../../ssh/options.ts";
import { type Environment, readEnvironment, saveEnvironment } from "../../store/environments.ts";
import { ensureKeys } from "../../store/keys.ts";
import { privateFolder, vesselHome } from "../../store/paths.ts";
import { traitsOf } from "../../store/providers.ts";
import type { MachineSpec } from "../providers/contract.ts";
import { loadProvider } from "../providers/index.ts";
import { StillBootingError } from "./connection.ts";
import { changedSettings, digestsOf } from "./digests.ts";
import { describeFailedRemoval, removeEnvironment, resourcesOf } from "./remove.ts";
import { applySettings, waitForLogin } from "./settings.ts";

export type Identity = Pick<Environment, "id" | "name" | "kind" | "provider" | "folder">;

async function undo(environment: Environment, cause: unknown, { report, signal }: TaskContext): Promise<never> {
  const reason = signal?.aborted ? signal.reason : cause;
  const current = (): Environment => readEnvironment(environment.id) ?? environment;
  if ((await resourcesOf(current())).length > 0) report("step", "Removing what was made");
  try {
    await removeEnvironment(current(), { report });
  } catch (error) {
    const Failure = reason instanceof InterruptedError ? InterruptedError : VesselError;
    throw new Failure(
      `${messageOf(reason)}\nCleaning up failed too: ${await describeFailedRemoval(current(), error)}`,
      "Run `vessel destroy` to remove them, or `vessel init` to start again.",
    );
  }
  throw reason;
}

async function build(environment: Environment, spec: MachineSpec, context: TaskContext): Promise<Environment> {
  try {
    if (traitsOf(environment).managed) {
      await ensureKeys(environment.id);
      pinHostKey(environment.id);
    }
    await (await loadProvider(environment.provider)).create(environment, spec, context);
    await waitForLogin(environment, context);
  } catch (error) {
    if (!(error instanceof StillBootingError)) return undo(environment, error, context);
    throw new VesselError(
      `${error.message}\nThe machine is kept, and is billed while it runs.`,
      "Run the same command again to go on waiting, or `vessel destroy` to remove it.",
    );
  }
  // Waking may have added to the provider's notes.
  const ready: Environment = { ...(readEnvironment(environment.id) ?? environment), phase: "ready" };
  saveEnvironment(ready);
  writeUserFacingConfig();
  return ready;
}

async function createOrFinish(identity: Identity, spec: MachineSpec, context: TaskContext): Promise<Environment> {
  const earlier = readEnvironment(identity.id);
  if (earlier?.phase === "ready") {
    await applySettings(earlier, spec, context);
    return earlier;
  }
  if (
    earlier?.phase === "creating" &&
    earlier.provider === identity.provider &&
    changedSettings(earlier, spec).length === 0
  ) {
    return build(earlier, spec, context);
  }
  if (earlier) {
    context.report("step", "Removing what an earlier try left");
    await removeEnvironment(earlier, context);
  }
  const remotePath = (await loadProvider(identity.provider)).remotePath(identity.id, identity.name, spec);
  const createdAt = new Date().toISOString();
  const environment: Environment = { ...identity, remotePath, phase: "creating", createdAt, applied: {}, machine: {} };
  environment.applied = digestsOf(environment, spec);
  saveEnvironment(environment);
  return build(environment, spec, context);
}

/**
 * Makes an environment that can be logged in to, or leaves nothing but a machine that is still installing. It
 * finishes what an earlier try left half done.
 */
export function createEnvironment(identity: Identity, spec: MachineSpec, context: TaskContext): Promise<Environment> {
  // Two commands that both made a machine would leave one of them billed and unrecorded.
  const lockPath = join(privateFolder(join(vesselHome(), "locks")), identity.id);
  return exclusively(lockPath, () => createOrFinish(identity, spec, context), context.signal);
}
