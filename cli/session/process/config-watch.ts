import { messageOf } from "../../core/errors.ts";
import type { Reporter } from "../../core/events.ts";
import { stampOf } from "../../core/system/tree.ts";
import type { ProjectConfig } from "../../project/config.ts";
import type { ProjectLocation } from "../../project/find.ts";
import { projectPlan, type SessionPlan } from "../plan.ts";

const OF_THE_MACHINE = [
  "image",
  "build",
  "size",
  "memoryMb",
  "volumeGb",
  "idleTimeoutMs",
  "secrets",
  "host",
  "remotePath",
] as const;

/** Follows vessel.yml under a running session. The machine can write to that file too, so approval is checked anew. */
export class ConfigWatch {
  /** Why the file as it stands is not in force. */
  problem: string | undefined;
  private stamp: string;

  constructor(
    private readonly source: ProjectLocation,
    private readonly report: Reporter,
  ) {
    this.stamp = stampOf(source.file);
  }

  /** The new plan, if the file has changed and can be followed. */
  async changedPlan(current: ProjectConfig): Promise<SessionPlan | undefined> {
    const stamp = stampOf(this.source.file);
    if (stamp === this.stamp) return undefined;
    this.stamp = stamp;
    try {
      // Most sessions never need the parser, and start sooner without it.
      const [{ loadProject }, { unapproved }] = await Promise.all([
        import("../../project/load.ts"),
        import("../../project/approval/trust.ts"),
      ]);
      const project = loadProject(this.source);
      const request = unapproved(project).find(({ required }) => required);
      if (request)
        throw new Error(
          `it now asks to: ${request.text}. To approve that, run \`vessel stop\`, then \`vessel start\`.`,
        );
      this.problem = undefined;
      if (OF_THE_MACHINE.some((key) => JSON.stringify(project.config[key]) !== JSON.stringify(current[key]))) {
        this.report("info", "The machine's settings have changed in vessel.yml. The next `vessel start` applies them.");
      }
      const plan = projectPlan(project);
      // `status` tells the time to sleep from the timeout that the machine really has.
      return { ...plan, config: { ...plan.config, idleTimeoutMs: current.idleTimeoutMs } };
    } catch (error) {
      this.problem = `The change to vessel.yml is not in force: ${messageOf(error)}`;
      this.report("warning", this.problem);
      return undefined;
    }
  }
}
