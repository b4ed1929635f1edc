import { join } from "node:path";
import * as z from "zod";
import { vesselHome } from "../../store/paths.ts";
import { StoredFile } from "../../store/stored-file.ts";
import type { Project } from "../config.ts";
import { writtenByMachine } from "./machine-edits.ts";
import { digestOf, type Request, requestsOf, type Scope } from "./requests.ts";

export interface Unapproved extends Request {
  fromMachine: boolean;
  /** Without approval nothing may be done. The others only call for a warning where nobody can be asked. */
  required: boolean;
}

function fileOf({ id }: Project): StoredFile<{ approved: string[] }> {
  return new StoredFile(join(vesselHome(), "trust", `${id}.json`), 1, z.object({ approved: z.array(z.string()) }));
}

/** Throws if the record is damaged. */
export function approvalsOf(project: Project): string[] {
  return fileOf(project).read()?.approved ?? [];
}

export function unapproved(project: Project, scope: Scope = "session"): Unapproved[] {
  const inScope = requestsOf(project).filter(
    (request) => request.scope === scope || (scope === "session" && request.scope === "folders"),
  );
  if (inScope.length === 0) return [];
  const [approved, isFromMachine] = [approvalsOf(project), writtenByMachine(project)];
  return inScope
    .filter((request) => !approved.includes(digestOf(project, request)))
    .map((request) => ({ ...request, fromMachine: isFromMachine(request) }))
    .filter(({ asked, fromMachine }) => fromMachine || asked !== "if the machine wrote it")
    .map((request) => ({ ...request, required: request.fromMachine || request.asked === "always" }));
}

/** Approvals of what the file no longer asks for are dropped. */
export function recordApproval(project: Project, granted: readonly Request[] = unapproved(project)): void {
  if (granted.length === 0) return;
  const known = [...approvalsOf(project), ...granted.map((request) => digestOf(project, request))];
  const current = requestsOf(project).map((request) => digestOf(project, request));
  fileOf(project).write({ approved: current.filter((digest) => known.includes(digest)) });
}
