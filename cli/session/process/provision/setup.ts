import { VesselError } from "../../../core/errors.ts";
import { GUARD, reasonToSkip } from "../../../project/detect/migration-guard.ts";
import { idFor } from "../../../store/paths.ts";
import { type ProvisionTarget, runShown, type Step } from "./step.ts";

/** What was built for one version of a language seldom works under another, so the tools count too. A new database, or a new
 * version of one, starts empty. */
function digestOf({ plan: { config } }: ProvisionTarget): string {
  const tools = Object.entries(config.tools).sort();
  return idFor(JSON.stringify([...config.setup, ...tools, ...config.databases]));
}

export function isSetupDue(target: ProvisionTarget): boolean {
  return target.plan.config.setup.length > 0 && target.history?.current.setup !== digestOf(target);
}

export const setupStep: Step = {
  name: "setup",
  failsForGood: true,
  key: (target) => (isSetupDue(target) ? `${digestOf(target)} ${target.history?.current.disk?.id}` : undefined),
  async run(target, context) {
    const { plan, history } = target;
    const disk = history?.current.disk?.id;
    for (const line of plan.config.setup) {
      const reason = plan.source && reasonToSkip(line, plan.source.folder, plan.config);
      if (reason) {
        const command = line.slice(0, -GUARD.length).trim();
        context.report("warning", `Setup left out \`${command}\`, since ${reason}. Run it yourself when you mean to.`);
        continue;
      }
      context.report("step", `Setup: ${line}`);
      const { code } = await runShown(target, [line], context);
      if (code === "late")
        throw new VesselError(
          `The setup step \`${line}\` did not end within an hour.`,
          "A program that stays belongs under `services`.",
        );
      if (code !== 0)
        throw new VesselError(
          `The setup step \`${line}\` failed with exit code ${code}.`,
          "Mend it in vessel.yml, or try it out in `vessel ssh`.",
        );
    }
    if (disk === history?.current.disk?.id) history?.update({ setup: digestOf(target) });
  },
};
