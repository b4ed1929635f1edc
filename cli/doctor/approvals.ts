import { type Check, failedCheck } from "../core/checks.ts";
import { approvalsOf, unapproved } from "../project/approval/trust.ts";
import type { Project } from "../project/config.ts";
import type { ProjectLocation } from "../project/find.ts";
import { loadProject } from "../project/load.ts";

const name = "Approvals";

function check(project: Project): Check {
  const approved = approvalsOf(project);
  const commands = Object.keys(project.config.commands).flatMap((each) => unapproved(project, `command ${each}`));
  const waiting = [...unapproved(project), ...commands];
  if (waiting.length === 0) return { name, status: "ok", detail: approved.length > 0 ? "all given" : "none is needed" };
  return {
    name,
    status: "warning",
    detail: `not approved yet: ${waiting.map(({ text, fromMachine }) => `${text}${fromMachine ? " (the machine wrote this)" : ""}`).join("; ")}`,
    fix: "Read those lines of vessel.yml. The command that needs one asks in a terminal, or takes --trust.",
  };
}

export function approvalChecks(location: ProjectLocation): Check[] {
  let project: Project;
  try {
    project = loadProject(location);
  } catch {
    // The check of vessel.yml says what is wrong with it.
    return [];
  }
  try {
    return [check(project)];
  } catch (error) {
    return [failedCheck(name, error)];
  }
}
