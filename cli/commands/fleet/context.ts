import { UsageError } from "../../core/errors.ts";
import type { FenceOptions } from "../../fleet/fence.ts";
import { type Member, selectMembers } from "../../fleet/members.ts";
import type { Project } from "../../project/config.ts";
import { requireProject } from "../../project/find.ts";
import { loadProject } from "../../project/load.ts";
import { refuseIfMoved } from "../../project/moved.ts";
import { approveProject } from "../../ui/approve.ts";
import { report } from "../../ui/output.ts";
import type { FlagsOf } from "../parser/define.ts";
import { CONFIG_FLAG, JSON_FLAG, TRUST_FLAG } from "../shared/common-flags.ts";
import { durationFlag } from "../shared/flag-values.ts";

export const CHOOSING = [
  { flags: "--all", help: "every member (the default)" },
  { flags: "--tag <key=value>", help: "only members with this tag (repeatable)", repeatable: true },
  { flags: "--host <name>", help: "only this member (repeatable)", repeatable: true },
] as const;

export const FENCING = [
  { flags: "--at <snapshot>", help: "use this snapshot in place of the present files" },
  { flags: "--allow-partial", help: "go on without members that do not catch up" },
] as const;

export const COMMON = [CONFIG_FLAG, TRUST_FLAG, JSON_FLAG] as const;

export async function openFleet(
  flags: FlagsOf<[...typeof CHOOSING, ...typeof COMMON]>,
): Promise<{ project: Project; members: Member[] }> {
  if (flags.all && (flags.tag || flags.host))
    throw new UsageError("--all leaves nothing for --tag or --host to choose.", "Give one or the other.");
  const project = loadProject(requireProject(flags.config));
  refuseIfMoved(project);
  const members = selectMembers(project, flags);
  await approveProject(project, flags);
  return { project, members };
}

export function fenceOptions(
  { at, allowPartial }: FlagsOf<typeof FENCING>,
  flag: string,
  timeout: string | undefined,
  signal: AbortSignal,
): FenceOptions {
  return { at, allowPartial, timeoutMs: durationFlag(flag, timeout), report, signal };
}
