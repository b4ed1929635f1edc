import { existsSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { VesselError } from "../../../core/errors.ts";
import type { TaskContext } from "../../../core/events.ts";
import { exclusively } from "../../../core/system/lock.ts";
import { poll } from "../../../core/waiting.ts";
import { MACHINE_USER } from "../../../ssh/route.ts";
import { type Environment, saveEnvironment } from "../../../store/environments.ts";
import { environmentFolder } from "../../../store/paths.ts";
import { ENGINE_REMEDY, type Engine, findEngine } from "../../images/engine.ts";
import { qualified } from "../../images/reference.ts";
import { runTool } from "../../images/tools.ts";
import type { MachineSpec, MachineStatus, Provider } from "../contract.ts";
import { bootExitReason, bootProgressIn, MACHINE_APP_PATH, SHOW_BOOT } from "../machine.ts";
import { dockerChecks } from "./checks.ts";
import { ask, type Container, inspectContainer, printedBy, removeContainer } from "./client.ts";
import { startContainer } from "./container.ts";
import { blueprintFile, type Notes, nameFor, notesOf, stoppedByUserMark } from "./record.ts";

const PORT_PATIENCE_MS = 15_000;

async function requireEngine(): Promise<Engine> {
  const found = await findEngine();
  if (found.engine) return found.engine;
  throw new VesselError(
    `The docker provider needs a container engine: ${found.problems}.`,
    `${ENGINE_REMEDY} Or use --provider local, which needs none.`,
  );
}

function missing({ name }: Environment): VesselError {
  return new VesselError(`${name} has no container.`, "Run `vessel destroy`, then `vessel init`.");
}

function requireNotes(environment: Environment): Notes {
  const notes = notesOf(environment);
  if (!notes) throw missing(environment);
  return notes;
}

function alone<T>({ id }: Environment, work: () => Promise<T>, signal?: AbortSignal): Promise<T> {
  return exclusively(join(environmentFolder(id), "machine"), work, signal);
}

/** Builds or pulls the image unless the engine has it, and gives its name there. */
async function obtainImage({ engine, name }: Notes, spec: MachineSpec, context: TaskContext): Promise<string> {
  if (spec.build) {
    const { buildImage } = await import("../../images/builder.ts");
    return (await buildImage({ ...spec.build, tag: name, push: false, toRunOn: engine }, context)).tag;
  }
  if ((await ask(engine, "image", "inspect", "--format={{.Id}}", "--", spec.image)) !== undefined) return spec.image;
  context.report("step", `Pulling ${spec.image}`);
  const remedy = `Check the name. For a private image, run \`${engine} login\` first.`;
  await runTool(engine, ["pull", qualified(spec.image)], { failure: `Could not pull ${spec.image}`, remedy }, context);
  return qualified(spec.image);
}

async function update(environment: Environment, spec: MachineSpec, context: TaskContext): Promise<void> {
  const notes = requireNotes(environment);
  // First, so that an image that cannot be had leaves the old machine as it was.
  const image = await obtainImage(notes, spec, context);
  const { install, docker, idleTimeoutMs, env, secrets } = spec;
  await alone(environment, async () => {
    await removeContainer(notes);
    const keepsHome = spec.volumeGb !== false;
    blueprintFile(environment.id).write({ image, install, keepsHome, docker, idleTimeoutMs, env, secrets });
  });
}

async function bootFailureOf({ engine, name }: Notes, container: Container): Promise<string | undefined> {
  const reason = bootExitReason(container.exitCode);
  if (!reason) return undefined;
  const log = (await ask(engine, "logs", `--since=${container.startedAt}`, "--tail=25", name)) ?? "";
  const lines = log.split("\n").map((line) => line.replace(/^Boot failed: /, ""));
  // The boot script's closing words repeat some of what it has already printed.
  return [...new Set([/^Boot failed: (.*)/m.exec(log)?.[1] ?? reason, ...lines])].join("\n").trim();
}

async function inspect(environment: Environment): Promise<MachineStatus> {
  const notes = notesOf(environment);
  const blueprint = blueprintFile(environment.id).read();
  if (!notes || !blueprint) return { state: "missing" };
  const details = { engine: notes.engine, container: notes.name, image: blueprint.image };
  const container = await inspectContainer(notes);
  if (container?.running) return { state: "running", details };
  if (existsSync(stoppedByUserMark(environment.id))) return { state: "stopped", stoppedBy: "user", details };
  const bootFailure = container && (await bootFailureOf(notes, container));
  return { state: "stopped", stoppedBy: "itself", details, ...(bootFailure && { bootFailure }) };
}

/** Docker Desktop shows a container's ports a moment after it has started. */
async function withPort(notes: Notes): Promise<Container | undefined> {
  let container: Container | undefined;
  const settled = async (): Promise<boolean> => {
    container = await inspectContainer(notes);
    return !container?.running || container.sshPort !== undefined;
  };
  await poll(settled, { timeoutMs: PORT_PATIENCE_MS, everyMs: 200 });
  return container;
}

async function boot(environment: Environment, notes: Notes): Promise<Container | undefined> {
  const old = await inspectContainer(notes);
  if (old?.running) return old.sshPort ? old : withPort(notes);
  const blueprint = blueprintFile(environment.id).read();
  if (!blueprint) throw missing(environment);
  rmSync(stoppedByUserMark(environment.id), { force: true });
  await startContainer(environment.id, notes, blueprint, old);
  return withPort(notes);
}

/** The machine that Fly would run, in a container on this computer. */
export const provider: Provider = {
  sharesNetwork: false,
  remotePath: () => MACHINE_APP_PATH,
  estimate: async (_name, spec) => ({
    resources: [
      `A ${spec.docker ? "privileged " : ""}${await requireEngine()} container on this computer, from ${spec.build?.dockerfile ?? spec.image}`,
      ...(spec.volumeGb === false ? [] : ["A volume for its home"]),
    ],
  }),
  create: async (environment, spec, context) => {
    environment.machine = notesOf(environment) ?? { engine: await requireEngine(), name: nameFor(environment) };
    saveEnvironment(environment);
    await update(environment, spec, context);
    await provider.wake(environment, context);
  },
  update,
  inspect,
  bootProgress: async (environment) => {
    const notes = notesOf(environment);
    return notes && bootProgressIn(await printedBy(notes, SHOW_BOOT));
  },
  wake: async (environment, { signal }) => {
    const notes = requireNotes(environment);
    const container = await alone(environment, () => boot(environment, notes), signal);
    if (container?.running && container.sshPort) {
      return { kind: "tcp", user: MACHINE_USER, address: "127.0.0.1", port: container.sshPort };
    }
    if (container?.running)
      throw new VesselError(
        `The machine runs, but ${notes.engine} has not published its port.`,
        `Restart ${notes.engine}, then run the command again.`,
      );
    const reason = (container && (await bootFailureOf(notes, container))) ?? "It stopped at once.";
    throw new VesselError(`The machine did not boot. ${reason}`, `See \`${notes.engine} logs ${notes.name}\`.`);
  },
  stop: (environment) =>
    alone(environment, async () => {
      const { engine, name } = requireNotes(environment);
      // Marked first, so that whoever sees the connection drop also sees why.
      writeFileSync(stoppedByUserMark(environment.id), "");
      await ask(engine, "stop", name);
    }),
  resources: (environment) => {
    const notes = notesOf(environment);
    return notes ? [`The ${notes.engine} container ${notes.name}, with its volume and any image built for it`] : [];
  },
  destroy: async (environment) => {
    const notes = notesOf(environment);
    if (!notes || !existsSync(environmentFolder(environment.id))) return;
    await alone(environment, async () => {
      await removeContainer(notes);
      await ask(notes.engine, "volume", "rm", notes.name);
      await ask(notes.engine, "image", "rm", "--no-prune", notes.name);
      rmSync(blueprintFile(environment.id).path, { force: true });
    });
  },
  checks: dockerChecks,
};
