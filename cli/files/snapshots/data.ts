// The `data` folders, which live only on the machine and are stored as one tar archive each.
import { posix } from "node:path";
import { VesselError } from "../../core/errors.ts";
import type { Reporter } from "../../core/events.ts";
import { pathWithin } from "../../core/system/tree.ts";
import { quote } from "../../core/text/shell.ts";
import { CONTAINER_DATA, type DataFolder } from "../../project/config.ts";
import { type CommandPlace, runCaptured } from "../../ssh/remote-command.ts";
import { withArguments } from "../../ssh/script.ts";
import FOLLOW_LINK from "../../ssh/scripts/data/follow-link.sh";
import REPLACE from "../../ssh/scripts/data/replace.sh";
import { remoteFolder } from "../sync/folders.ts";
import { Side } from "../sync/side.ts";
import { packScript, pipeBetween, type Runner } from "../sync/transfer.ts";
import { restoreContainers, saveContainers, whileContainersStop } from "./containers.ts";
import type { Repository } from "./repository.ts";

type Access = CommandPlace & { root: string; syncs: { remote: string }[] };

export interface DataContext {
  repository: Repository;
  access: Access;
  report: Reporter;
  signal?: AbortSignal;
}

async function runLines(
  lines: readonly string[],
  data: DataFolder,
  { access, report, signal }: DataContext,
): Promise<void> {
  for (const line of lines) {
    report("step", `${data.name}: ${line}`);
    const code = await runCaptured({ ...access, folder: access.root }, [line], {
      onOutput: (text) => report("output", text),
      signal,
    });
    signal?.throwIfAborted();
    if (code !== 0)
      throw new VesselError(
        `\`${line}\`, of the data folder ${data.name}, failed with exit code ${code}.`,
        "Mend it in vessel.yml.",
      );
  }
}

/** Runs `work` between the folder's commands. `after` runs even after a failure or Ctrl+C, as it may restart what `before` stopped. */
export async function whileQuiet<T>(data: DataFolder, context: DataContext, work: () => Promise<T>): Promise<T> {
  if (data === CONTAINER_DATA) return whileContainersStop(context, work);
  try {
    await runLines(data.before, data, context);
    return await work();
  } finally {
    await runLines(data.after, data, { ...context, signal: undefined });
  }
}

/** Follows a link, which would otherwise be saved in place of the data. */
async function pathOf(data: DataFolder, { root, facts, syncs, controlPath }: Access): Promise<string> {
  const named = remoteFolder(data.path, root, facts.home);
  const path = (await Side.machine("/", controlPath).run(withArguments(FOLLOW_LINK, named))).split("\0")[1] || named;
  if (
    ![facts.home, root, ...syncs.map(({ remote }) => remote)].some((folder) => pathWithin(path, folder) !== undefined)
  )
    return path;
  throw new VesselError(
    `The data folder ${data.path} holds a synced folder or the home folder.`,
    "Name a folder of the data's own.",
  );
}

function gitRunner(repository: Repository, args: string[]): Runner {
  return {
    spawn: () => repository.spawn(args),
    failure: (said) => repository.failure(said),
  };
}

/** Gives the archive's blob, or undefined if the machine has no such folder. */
export async function saveData(data: DataFolder, context: DataContext): Promise<string | undefined> {
  const { repository, access } = context;
  const git = gitRunner(repository, ["hash-object", "-w", "--stdin"]);
  if (data === CONTAINER_DATA) return saveContainers(context, git);
  const path = await pathOf(data, access);
  const machine = Side.machine("/", access.controlPath);
  if (!(await machine.passes(`[ -e ${quote(path)} ]`))) return undefined;
  const pack = packScript([posix.basename(path)], posix.dirname(path));
  return (await pipeBetween(machine, pack, git, "")).trim();
}

/** A broken transfer leaves the folder as it was. */
export async function restoreData(data: DataFolder, blob: string, context: DataContext): Promise<void> {
  const { repository, access } = context;
  const git = gitRunner(repository, ["cat-file", "blob", blob]);
  if (data === CONTAINER_DATA) return restoreContainers(context, git);
  const path = await pathOf(data, access);
  await pipeBetween(git, undefined, Side.machine("/", access.controlPath), withArguments(REPLACE, path));
}

export async function saveAllData(
  folders: readonly DataFolder[],
  context: DataContext,
): Promise<Record<string, string>> {
  const blobs: Record<string, string> = {};
  for (const folder of folders) {
    const blob = await whileQuiet(folder, context, () => saveData(folder, context));
    context.signal?.throwIfAborted();
    if (blob) blobs[folder.name] = blob;
    else if (folder !== CONTAINER_DATA)
      context.report("warning", `The data folder ${folder.path} is not on the machine, and is left out.`);
  }
  return blobs;
}
