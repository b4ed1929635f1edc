// Gets a program that the local provider needs into VESSEL_HOME, where this computer has none. Nothing is installed.
import { existsSync, renameSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { execa } from "execa";
import { VesselError } from "../../../core/errors.ts";
import type { TaskContext } from "../../../core/events.ts";
import { exclusively } from "../../../core/system/lock.ts";
import { privateFolder } from "../../../store/paths.ts";

/** Runs a program in the staging folder, and gives its output. */
export type Run = (program: string, ...args: string[]) => Promise<string>;

export interface Unpacking {
  /** The program's name, which it has at the top of `folder`. */
  name: string;
  folder: string;
  remedy: string;
  /** Makes `root` in the staging folder, which then becomes `folder`. */
  fill(run: Run, staging: string): Promise<void>;
}

/** Gives the program's path. The folder appears whole or not at all, however many vessels ask at once. */
export async function unpackOnce(
  { name, folder, remedy, fill }: Unpacking,
  { report, signal }: TaskContext,
): Promise<string> {
  const path = join(folder, name);
  const staging = `${folder}.partial`;
  const run: Run = async (program, ...args) => {
    const options = { cwd: staging, stdin: "ignore", reject: false, timeout: 120_000, cancelSignal: signal } as const;
    const result = await execa(program, args, options);
    signal?.throwIfAborted();
    if (!result.failed) return result.stdout;
    throw new VesselError(`Could not fetch ${name}: ${result.stderr.trim() || result.shortMessage}`, remedy);
  };
  const unpack = async (): Promise<void> => {
    if (existsSync(path)) return;
    report("info", `There is no ${name} here, so vessel is unpacking one into ${folder}. Nothing is installed.`);
    rmSync(staging, { recursive: true, force: true });
    privateFolder(staging);
    try {
      await fill(run, staging);
      rmSync(folder, { recursive: true, force: true });
      renameSync(join(staging, "root"), folder);
    } finally {
      rmSync(staging, { recursive: true, force: true });
    }
  };
  privateFolder(dirname(folder));
  if (!existsSync(path)) await exclusively(folder, unpack, signal);
  return path;
}
