import { VesselError } from "../../../../core/errors.ts";
import { quoteAll } from "../../../../core/text/shell.ts";
import { withArguments } from "../../../../ssh/script.ts";
import getMise from "../../../../ssh/scripts/tools/get-mise.sh";
import install from "../../../../ssh/scripts/tools/install.sh";
import look from "../../../../ssh/scripts/tools/look.sh";
import { idFor } from "../../../../store/paths.ts";
import { type Outcome, type ProvisionTarget, runQuietly, type Step, type StepContext, scriptWords } from "../step.ts";
import { toolRequests } from "./backends.ts";
import { MISE_VERSION, miseDownloads, npmRegistry } from "./mise.ts";

/** Apart from any mise of the user's own, and shared by the projects of one home. */
function rootOf({ link }: ProvisionTarget): string {
  return `${link.facts.home}/.local/share/vessel/mise`;
}

/** The file that puts this list of tools on PATH, and that exists once all of them are installed. */
export function toolsFile(target: ProvisionTarget): string | undefined {
  const tools = Object.entries(target.plan.config.tools).sort();
  if (tools.length === 0) return undefined;
  return `${rootOf(target)}/lists/${target.environment.id}-${idFor(JSON.stringify(tools))}.sh`;
}

function remedyFor({ code, tail }: Outcome, otherwise: string): string {
  if (code === "late") return "It did not end within an hour.";
  if (/No space left/i.test(tail)) return "The machine's disk is full: make room, or raise `volume` in vessel.yml.";
  if (/rate limit/i.test(tail)) return "GitHub limits requests without a token: list GITHUB_TOKEN under `secrets`.";
  if (/creation timestamp/.test(tail))
    return "mise checks a package's age, and the machine's npm registry gives no dates. Set NPM_CONFIG_REGISTRY in `env` to one that does.";
  return otherwise;
}

async function installMise(
  target: ProvisionTarget,
  mise: string,
  platform: string,
  context: StepContext,
): Promise<void> {
  const mirror = target.plan.config.env.VESSEL_MISE_MIRROR ?? process.env.VESSEL_MISE_MIRROR;
  const downloads = miseDownloads(platform, mirror ? { mirror } : { registry: await npmRegistry() });
  if (downloads.length === 0)
    throw new VesselError(
      `\`tools\` need mise, and vessel knows no release of it for ${platform}.`,
      "Put mise on the machine's PATH yourself; on Alpine, list it under `packages`.",
    );
  context.report("step", `Installing mise ${MISE_VERSION}, which installs the tools`);
  const sources = downloads.flatMap(({ url, sha256 }) => [url, sha256]);
  const outcome = await runQuietly(target, scriptWords(getMise, mise, ...sources), context);
  if (outcome.code === 0) return;
  throw new VesselError(
    `Could not install mise on the machine: ${outcome.tail.trim().split("\n").at(-1)}`,
    remedyFor(outcome, "Check that the machine reaches the internet and has curl, then run `vessel start` again."),
  );
}

export const toolsStep: Step = {
  name: "tools",
  key: (target) => toolsFile(target) && `${toolsFile(target)} ${target.history?.current.disk?.id}`,
  async run(target, context) {
    const { shell } = target.link;
    const [root, file = ""] = [rootOf(target), toolsFile(target)];
    const pinned = `${root}/mise-${MISE_VERSION}`;
    const found = (await shell.run(withArguments(look, file, pinned))).output.split("\n");
    if (found.includes("ready")) return;

    const platform = found.find((line) => line.startsWith("platform="))?.slice("platform=".length) ?? "";
    const mise = found.includes("mise") && miseDownloads(platform, {}).length === 0 ? "mise" : pinned;
    if (mise === pinned && !found.includes("pinned")) await installMise(target, pinned, platform, context);

    const present = { node: found.includes("node"), pip: found.includes("pip") };
    for (const [index, { title, argument }] of toolRequests(target.plan.config.tools, present).entries()) {
      context.report("step", `Installing ${title}`);
      const words = scriptWords(install, root, mise, file, index === 0 ? "first" : "next", argument);
      const outcome = await runQuietly(target, words, context);
      if (outcome.code === 0) continue;
      const said = /^mise ERROR (?!Version:|Run with)(.+)/m.exec(outcome.tail)?.[1];
      throw new VesselError(
        `Could not install the tool ${title}${said ? `: ${said}` : "."}`,
        remedyFor(outcome, "Check its name and version under `tools` in vessel.yml, then run `vessel start` again."),
      );
    }
    const { code, output } = await shell.run(quoteAll(["mv", "-f", `${file}.new`, file]));
    if (code !== 0) throw new VesselError(`Could not record the tools: ${output.trim()}`, "Run `vessel start` again.");
  },
};
