// A two-way sync lets the machine rewrite vessel.yml. So the file is noted before each pass and compared after it, and
// what it has newly come to ask for is remembered as the machine's.
import { pathWithin } from "../../core/system/tree.ts";
import { listEnvironments, readEnvironment } from "../../store/environments.ts";
import type { Project } from "../config.ts";
import type { ProjectLocation } from "../find.ts";
import { loadProject, parseProject } from "../load.ts";
import { withOwnHost } from "../own-host.ts";
import { editsFile, isReplaced, type Noted } from "./noted-config.ts";
import { digestOf, type Request, requestsOf } from "./requests.ts";

function digestsOf(project: Project): string[] {
  return requestsOf(project).map((request) => digestOf(project, request));
}

function addedSince({ text }: Noted, project: Project): string[] {
  let before: string[] = [];
  try {
    before = digestsOf(withOwnHost(parseProject(text, project)));
  } catch {
    // A file that could not be read asked for nothing.
  }
  return digestsOf(project).filter((digest) => !before.includes(digest));
}

/** Records what a pass did to the file. One that it left unreadable stays under suspicion until it is mended. `watching` keeps the note for another pass. */
export function recordMachineEdit(location: ProjectLocation, noted: Noted, { watching }: { watching: boolean }): void {
  let project: Project;
  try {
    project = loadProject(location);
  } catch {
    return;
  }
  const file = editsFile(location.id);
  const written = [...new Set([...(file.read()?.written ?? []), ...addedSince(noted, project)])];
  file.write({ written, noted: watching ? noted : undefined });
}

/** A vessel.yml that turns up inside another environment's folder may be wholly its machine's work. */
function isStray({ id, folder }: Project): boolean {
  const holds = (other: { folder: string }): boolean => Boolean(pathWithin(other.folder, folder));
  return (
    !readEnvironment(id) &&
    listEnvironments(() => {}).some((other) => holds(other) || (other.kind === "mirror" && other.folder === folder))
  );
}

/** A pass may be under way, or its session may have been killed, so a note that still stands counts too. */
export function writtenByMachine(project: Project): (request: Request) => boolean {
  const { written = [], noted } = editsFile(project.id).read() ?? {};
  const suspects = [...written, ...(noted && isReplaced(noted, project.file) ? addedSince(noted, project) : [])];
  return (request) =>
    suspects.includes(digestOf(project, request)) || (request.scope.startsWith("command ") && isStray(project));
}
