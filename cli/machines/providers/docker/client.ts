import { execa } from "execa";
import * as z from "zod";
import { VesselError } from "../../../core/errors.ts";
import type { Engine } from "../../images/engine.ts";
import { MACHINE_SSH_PORT } from "../machine.ts";
import type { Notes } from "./record.ts";

const TIMEOUT_MS = 120_000;
const NOT_THERE = /no such (container|volume|image|object)|image not known|no (container|volume) with name/i;

/** Runs one quick command of the engine's. Gives nothing if the thing that it names does not exist. */
export async function ask(engine: Engine, ...args: string[]): Promise<string | undefined> {
  const result = await execa(engine, args, { stdin: "ignore", reject: false, all: true, timeout: TIMEOUT_MS });
  if (!result.failed) return args[0] === "logs" ? result.all : result.stdout;
  if (NOT_THERE.test(result.stderr)) return undefined;
  // execa's own message would quote the whole command line.
  const cause = result.stderr.trim() || (result.timedOut ? "it did not answer" : (result.code ?? "it gave no reason"));
  throw new VesselError(`\`${engine} ${args[0]}\` failed: ${cause}`, `Check that ${engine} runs: \`${engine} info\`.`);
}

/** What a command in the container prints, however it ends. */
export async function printedBy({ engine, name }: Notes, command: readonly string[]): Promise<string> {
  return (
    (await execa(engine, ["exec", name, ...command], { stdin: "ignore", reject: false, timeout: 10_000 })).stdout ?? ""
  );
}

const inspection = z.tuple([
  z.object({
    State: z.object({ Running: z.boolean(), ExitCode: z.number(), StartedAt: z.string() }),
    NetworkSettings: z.object({
      Ports: z.record(z.string(), z.array(z.object({ HostPort: z.string() })).nullable()).nullish(),
    }),
  }),
]);

export interface Container {
  running: boolean;
  exitCode: number;
  startedAt: string;
  sshPort?: number;
}

export async function inspectContainer({ engine, name }: Notes): Promise<Container | undefined> {
  const json = await ask(engine, "container", "inspect", name);
  if (json === undefined) return undefined;
  const [{ State, NetworkSettings }] = inspection.parse(JSON.parse(json));
  const port = NetworkSettings.Ports?.[`${MACHINE_SSH_PORT}/tcp`]?.[0]?.HostPort;
  return {
    running: State.Running,
    exitCode: State.ExitCode,
    startedAt: State.StartedAt,
    sshPort: port ? Number(port) : undefined,
  };
}

/** Stops it first, so that its services close their files on the volume. */
export async function removeContainer({ engine, name }: Notes): Promise<void> {
  if ((await ask(engine, "stop", name)) !== undefined) await ask(engine, "rm", "--force", "--volumes", name);
}
