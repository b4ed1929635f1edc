import { existsSync } from "node:fs";
import { VesselError } from "../core/errors.ts";
import { type Environment, listEnvironments, readEnvironment } from "../store/environments.ts";
import { marksOf, recordedMarks } from "../store/folder-marks.ts";
import type { ProjectLocation } from "./find.ts";

/** Whether `folder` is the very one that the environment was made for. A copy beside the original is not. */
export function isMovedTo(folder: string, environment: Environment): boolean {
  const [then, now] = [recordedMarks(environment.id), marksOf(folder)];
  if (!then) return false;
  if (then.inode !== "" && then.inode === now.inode) return true;
  const kept = then.files.filter((file) => now.files.includes(file));
  return !existsSync(environment.folder) && 2 * kept.length > then.files.length;
}

function otherProjects(folder: string): Environment[] {
  // A record that cannot be read is another project's trouble, which `vessel doctor` reports.
  return listEnvironments(() => {}).filter((each) => each.kind === "project" && each.folder !== folder);
}

/** The environment that this folder left behind when it was moved or renamed. */
export function leftBehindBy(folder: string): Environment | undefined {
  return otherProjects(folder).find((environment) => isMovedTo(folder, environment));
}

/** Environments whose folder has gone, of which this one may or may not be the heir. */
export function withoutFolder(folder: string): Environment[] {
  return otherProjects(folder).filter((environment) => !existsSync(environment.folder));
}

/** Keeps a moved project from being sent to make a second machine. */
export function refuseIfMoved({ id, folder }: ProjectLocation): void {
  const left = readEnvironment(id) ? undefined : leftBehindBy(folder);
  if (!left) return;
  throw new VesselError(
    `This project was moved from ${left.folder}, and its environment ${left.name} still belongs there.`,
    "Run `vessel init --adopt` to give it back its machine, sync history and snapshots.",
  );
}
