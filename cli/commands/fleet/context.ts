import { UsageError } from "../../core/errors.ts";
import type { FenceOptions } from "../../fleet/fence.ts";
import { type Member, type Selector, selectMembers } from "../../fleet/members.ts";
import type { Project } from "../../project/config.ts";
import { requireProject } from "../../project/find.ts";
import { loadProject } from "../../project/load.ts";
import { approveProject } from "../../ui/approve.ts";
import { report } from "../../ui/output.ts";
import { durationFlag } from "../shared/flags.ts";
import type { ProjectFlags } from "../shared/session.ts";

export interface FleetFlags extends ProjectFlags, Selector {
  all?: boolean;
  json?: boolean;
}

export interface FenceFlags extends FleetFlags {
  at?: string;
  allowPartial?: boolean;
}

export async function openFleet(flags: FleetFlags): Promise<{ project: Project; members: Member[] }> {
  if (flags.all && (flags.tag || flags.host))
    throw new UsageError("--all leaves nothing for --tag or --host to choose.", "Give one or the other.");
  const project = loadProject(requireProject(flags.config));
  const members = selectMembers(project, flags);
  await approveProject(project, flags);
  return { project, members };
}

export function fenceOptions(
  { at, allowPartial }: FenceFlags,
  flag: string,
  timeout: string | undefined,
  signal: AbortSignal,
): FenceOptions {
  return { at, allowPartial, timeoutMs: durationFlag(flag, timeout), report, signal };
}
