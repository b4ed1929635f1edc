import type { Project, SshHost } from "../../project/config.ts";
import type { PlanNote } from "../../project/notes.ts";
import type { ProviderName } from "../../store/environments.ts";

/** What `init` has settled on, before it makes anything. */
export interface Plan {
  project: Project;
  provider: ProviderName;
  /** The text of a vessel.yml that does not exist yet. */
  newFile?: string;
  /** What detection and the conversions have to say. */
  notes: PlanNote[];
  /** Whether the user's own flags and answers made the whole file. */
  selfMade: boolean;
  /** The project's host, if the user gave it by a flag or an answer. */
  ownHost?: SshHost;
}
