import { VesselError } from "../../../core/errors.ts";
import { FEATURE_COMMANDS } from "../../../project/config.ts";
import script from "../../../ssh/scripts/provision/features.sh";
import { traitsOf } from "../../../store/providers.ts";
import { runShown, type Step, scriptWords } from "./step.ts";

/** The commands that features bring with them. As in a dev container, they run before the project's own. */
export const featuresStep: Step = {
  name: "features",
  key: ({ plan: { config }, environment }) =>
    traitsOf(environment).bootsImage ? JSON.stringify(config.build?.features) : undefined,
  async run(target, context) {
    const mark = `${target.link.facts.home}/.local/share/vessel/features-created`;
    const { code } = await runShown(target, scriptWords(script, FEATURE_COMMANDS, mark), context);
    if (code === 0) return;
    throw new VesselError(
      `A command of one of the \`features\` ${code === "late" ? "did not end within an hour" : `failed with exit code ${code}`}.`,
      `They are in ${FEATURE_COMMANDS}/created on the machine. Change that feature's options, or take it out.`,
    );
  },
};
