// The data of `compose` and `databases`, which a named snapshot holds as one more data folder.
import { DockerClient, failure } from "../../containers/client.ts";
import { packingLine, unpackingLine, whileStopped } from "../../containers/volumes.ts";
import { Side } from "../sync/side.ts";
import { pipeBetween, type Runner } from "../sync/transfer.ts";
import type { DataContext } from "./data.ts";

function clientOf({ access, report, signal }: DataContext): DockerClient {
  return new DockerClient({ ...access, folder: access.root }, report, signal);
}

function machineOf({ access }: DataContext, problem: string): Runner {
  const side = Side.machine("/", access.controlPath);
  return { spawn: (line) => side.spawn(line), failure: (said) => failure(problem, said, "Try again.") };
}

export function whileContainersStop<T>(context: DataContext, work: () => Promise<T>): Promise<T> {
  return whileStopped(clientOf(context), work);
}

/** Gives what `git` printed, or nothing if no container has any data. */
export async function saveContainers(context: DataContext, git: Runner): Promise<string | undefined> {
  const line = await packingLine(clientOf(context));
  return line && (await pipeBetween(machineOf(context, "Could not read the containers' data"), line, git, "")).trim();
}

export async function restoreContainers(context: DataContext, git: Runner): Promise<void> {
  const machine = machineOf(context, "Could not restore the containers' data");
  const printed = await pipeBetween(git, undefined, machine, await unpackingLine(clientOf(context)));
  const unplaced = [...printed.matchAll(/^unplaced (.+)/gm)].map(([, name]) => name);
  if (unplaced.length > 0)
    context.report(
      "warning",
      `Left out: the data of ${unplaced.join(", ")}, which no container had a place for. If the restored files bring that service back, restore once more.`,
    );
}
