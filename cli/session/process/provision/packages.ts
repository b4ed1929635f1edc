import { VesselError } from "../../../core/errors.ts";
import { INSTALL_ROOT } from "../../../machines/providers/machine.ts";
import { withArguments } from "../../../ssh/script.ts";
import install from "../../../ssh/scripts/packages/install.sh";
import missingScript from "../../../ssh/scripts/packages/missing.sh";
import { traitsOf } from "../../../store/providers.ts";
import { type ProvisionTarget, runQuietly, type Step, type StepContext, scriptWords } from "./step.ts";

const LOOK_MS = 60_000;

function namesAfter(word: string, output: string): string[] {
  return output.split("\n").flatMap((line) => (line.startsWith(`${word} `) ? [line.slice(word.length + 1)] : []));
}

/**
 * Installs those that the machine lacks, and keeps them on its volume with all that were installed before. It happens
 * over the connection and never at boot, so that no list can keep a machine from starting.
 */
export async function installPackages(
  target: ProvisionTarget,
  names: readonly string[],
  context: StepContext,
): Promise<void> {
  const { link, environment } = target;
  const { output } = await link.shell.run(withArguments(missingScript, ...names), { timeoutMs: LOOK_MS });
  const missing = namesAfter("missing", output);
  if (missing.length === 0) return;
  const list = missing.join(", ");
  if (!traitsOf(environment).bootsImage) {
    const place = environment.provider === "local" ? "this computer" : "the host";
    context.report(
      "warning",
      `Vessel installs no system package on ${place}, which lacks: ${list}. Install them yourself, under that system's names for them.`,
    );
    return;
  }
  context.report("step", `Installing packages: ${list}`);
  const words = ["sudo", "-nE", ...scriptWords(install, `${INSTALL_ROOT}/base`, ...missing)];
  const { code, tail } = await runQuietly(target, words, context);
  if (code === 0) return;
  const unknown = namesAfter("unknown", tail);
  if (unknown.length > 0)
    throw new VesselError(
      `The machine's system has no package named ${unknown.join(" or ")}.`,
      "Correct `packages` in vessel.yml. `vessel -- apt-cache search WORD` looks for a name.",
    );
  const said = /^(?:E|ERROR): (.+)/m.exec(tail)?.[1] ?? tail.trim().split("\n").at(-1);
  throw new VesselError(
    `Could not install ${list}: ${code === "late" ? "it did not end within an hour." : said}`,
    "Check `packages` in vessel.yml, then run `vessel start` again.",
  );
}

export const packagesStep: Step = {
  name: "packages",
  key: ({ plan }) => plan.config.packages.join(" ") || undefined,
  run: (target, context) => installPackages(target, target.plan.config.packages, context),
};
