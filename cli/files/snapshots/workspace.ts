import { existsSync } from "node:fs";
import { dirname } from "node:path";
import type { ProjectConfig } from "../../project/config.ts";
import { linkOf } from "../../store/project-links.ts";
import { ignorePatterns } from "../ignores/rules.ts";
import { type CaptureOptions, captureRoot } from "./capture.ts";
import type { Contents } from "./format.ts";
import type { Root } from "./listing.ts";
import { Repository, repositoryFolder } from "./repository.ts";

/** A project's folders and the repository of their snapshots. */
export interface Workspace {
  repository: Repository;
  roots: Root[];
}

export function openWorkspace(projectId: string, config: ProjectConfig): Workspace {
  const roots = config.syncs.map(
    (sync): Root => ({ name: sync.name, folder: sync.local, patterns: (read) => ignorePatterns(sync, read) }),
  );
  return { repository: new Repository(projectId), roots };
}

export async function capturePresent({ repository, roots }: Workspace, options?: CaptureOptions): Promise<Contents> {
  return { roots: await Promise.all(roots.map((root) => captureRoot(repository, root, options))) };
}

/** The nearest folder at or above `from` that has snapshots, for when vessel.yml is among the files to bring back. */
export function folderWithSnapshots(from: string): string | undefined {
  if (existsSync(repositoryFolder(linkOf(from).id))) return from;
  return from === dirname(from) ? undefined : folderWithSnapshots(dirname(from));
}
