import type { Project, ProjectConfig } from "../project/config.ts";
import type { ProjectLocation } from "../project/find.ts";

/** What a session is to do. A project, a mirror and a fleet member differ only in this and in their record's kind. */
export interface SessionPlan {
  config: ProjectConfig;
  /** Set if the plan came from a vessel.yml, whose later changes the session then follows. */
  source?: ProjectLocation;
  /** For a host that has no other way to be given them. */
  secrets?: Record<string, string>;
  /** How long a session that nobody started waits for another command before it ends. */
  lingerMs?: number;
}

export function projectPlan({ config, ...source }: Project): SessionPlan {
  return { config, source };
}
