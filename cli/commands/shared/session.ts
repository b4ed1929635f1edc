import type { ProjectLocation } from "../../project/find.ts";
import type { SessionClient } from "../../session/client/client.ts";
import { withSession } from "../../session/client/open.ts";
import type { SessionPlan } from "../../session/plan.ts";
import { report } from "../../ui/output.ts";
import type { ApprovalFlags } from "./project.ts";

export interface ProjectFlags extends ApprovalFlags {
  config?: string;
}

/** With a session running this reads neither vessel.yml nor the store, and loads nothing that could. */
export function withProjectSession<T>(
  location: ProjectLocation,
  flags: ApprovalFlags,
  work: (client: SessionClient) => Promise<T>,
): Promise<T> {
  const loadPlan = async (): Promise<SessionPlan> =>
    (await (await import("./project.ts")).openProject(location, flags)).plan;
  return withSession(location.id, loadPlan, report, work);
}
