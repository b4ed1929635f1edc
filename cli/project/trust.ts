import { createHash } from "node:crypto";
import { join } from "node:path";
import * as z from "zod";
import { leadsInside, realPathOf } from "../core/tree.ts";
import { vesselHome } from "../store/paths.ts";
import { StoredFile } from "../store/stored-file.ts";
import type { Project } from "./config.ts";

/** Only `folders` matter to a command that starts no session. */
export type Scope = "everything" | "folders";

/** All that vessel.yml asks to do on the laptop, a line each. */
function requestsOf({ config, folder }: Project, scope: Scope): string[] {
  const outside = (path: string): boolean => !leadsInside(folder, path);
  const folders = config.syncs
    .filter(({ local }) => outside(local))
    .map(({ local, remote, mode }) => `Sync ${realPathOf(local)}, outside the project, with ${remote} (${mode})`);
  if (scope === "folders") return folders;
  return [
    ...Object.entries(config.hooks).flatMap(([name, lines]) =>
      lines.map((line) => `Run on this computer (${name}): ${line}`),
    ),
    ...folders,
    ...(config.build && outside(config.build.context)
      ? [`Build an image from ${realPathOf(config.build.context)}, outside the project`]
      : []),
    ...config.reverse.map(({ local, remote }) => `Let the machine reach ${local} on this computer (at its ${remote})`),
    ...(config.forwardAgent ? ["Let the machine use your SSH agent"] : []),
    ...config.secrets.map((name) => `Send your variable ${name} to the machine`),
  ];
}

function fileOf({ id }: Project): StoredFile<{ approved: string[] }> {
  return new StoredFile(join(vesselHome(), "trust", `${id}.json`), 1, z.object({ approved: z.array(z.string()) }));
}

/** An approval is for one destination: it does not carry over to another host. */
function digestOf({ config }: Project, request: string): string {
  return createHash("sha256")
    .update(JSON.stringify([config.host?.destination, request]))
    .digest("hex");
}

export function unapproved(project: Project, scope: Scope = "everything"): string[] {
  const requests = requestsOf(project, scope);
  if (requests.length === 0) return [];
  const approved = fileOf(project).read()?.approved ?? [];
  return requests.filter((request) => !approved.includes(digestOf(project, request)));
}

export function recordApproval(project: Project, scope: Scope = "everything"): void {
  const waiting = unapproved(project, scope);
  if (waiting.length === 0) return;
  const notSeen = unapproved(project).filter((request) => !waiting.includes(request));
  const approved = requestsOf(project, "everything").filter((request) => !notSeen.includes(request));
  fileOf(project).write({ approved: approved.map((request) => digestOf(project, request)) });
}
