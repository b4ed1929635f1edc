import { UsageError, VesselError } from "../../core/errors.ts";
import type { Project } from "../../project/config.ts";
import type { Draft } from "../../project/detect/proposal.ts";
import type { ProjectLocation } from "../../project/find.ts";
import { parseProject } from "../../project/load.ts";
import type { PlanNote } from "../../project/notes.ts";
import { renderProject, requireWritable, withoutEmpty } from "../../project/write.ts";
import type { ProviderName } from "../../store/environments.ts";
import { report } from "../../ui/output.ts";
import { complete } from "./complete.ts";
import { convertOtherFiles, hostOfOtherFiles, WITHOUT_CONVERTING } from "./convert.ts";
import type { Choices } from "./flags.ts";
import type { Plan } from "./plan.ts";
import { settleProvider } from "./provider.ts";

/** A converted file gives way to the user's flags. */
function combine(converted: Draft, choices: Choices, provider: ProviderName): Draft {
  const { host, remotePath, build, ...rest } = converted;
  if (host && provider !== "ssh") report("info", `The host ${host} is left out, since the provider is ${provider}.`);
  if (choices.remotePath !== undefined && provider !== "ssh") {
    throw new UsageError(`--remote-path is for the ssh provider, not ${provider}.`, "Add --host, or leave it out.");
  }
  const onHost = provider === "ssh" ? { host, remotePath } : {};
  return { ...rest, ...onHost, build: choices.image ? undefined : build, ...withoutEmpty(choices) };
}

function parseNew(text: string, location: ProjectLocation): Project {
  try {
    return parseProject(text, location);
  } catch (error) {
    if (!(error instanceof VesselError)) throw error;
    const problem = error.message.slice(location.file.length).replace(/^:\d+: /, "");
    throw new VesselError(`These settings do not make a valid vessel.yml. ${problem}`, WITHOUT_CONVERTING);
  }
}

interface Options {
  asking: boolean;
  convert: boolean;
  dry?: boolean;
  devcontainer?: string;
  /** There is neither a terminal nor --trust to approve anything with. */
  unattended?: boolean;
}

/** A script's `init` must not fail for want of an approval that the script never needed, so such keys are left out. */
function withoutDocker({ docker, compose, databases, ...draft }: Draft): { draft: Draft; notes: PlanNote[] } {
  const keys = Object.keys(withoutEmpty({ docker, compose, databases })).map((key) => `\`${key}\``);
  const message = `The plan leaves out ${keys.join(" and ")}, since Docker on the machine needs a privileged container. \`vessel init --trust\` approves that.`;
  return { draft, notes: keys.length > 0 ? [{ level: "blocker", message }] : [] };
}

export async function planNewProject(
  location: ProjectLocation,
  choices: Choices,
  { asking, convert, dry, devcontainer, unattended }: Options,
): Promise<Plan & { newFile: string }> {
  if (!dry) requireWritable(location.folder);
  if (asking) report("info", "Your files stay here, and a machine runs them. Nothing is made until you agree.");
  const wanted = choices.provider ?? (convert && (await hostOfOtherFiles(location.folder)) ? "ssh" : undefined);
  const provider = dry ? (wanted ?? "fly") : await settleProvider(wanted, { asking, firm: wanted !== undefined });
  const options = { asking, choices, provider, dry, devcontainer };
  const conversion = convert ? await convertOtherFiles(location.folder, options) : undefined;
  const converted = conversion?.draft;
  const combined = combine(converted ?? {}, choices, provider);
  const dockerUnapproved = provider === "docker" && unattended;
  const given = dockerUnapproved ? withoutDocker(combined) : { draft: combined, notes: [] };
  const { draft, notes } = await complete(given.draft, location.folder, {
    provider,
    choices,
    asking,
    dockerUnapproved,
  });
  const newFile = renderProject(draft);
  const project = parseNew(newFile, location);
  const ownHost = choices.host !== undefined || !converted?.host ? project.config.host : undefined;
  return {
    project,
    provider,
    newFile,
    notes: [...(conversion?.notes ?? []), ...given.notes, ...notes],
    selfMade: !converted,
    ownHost,
  };
}
