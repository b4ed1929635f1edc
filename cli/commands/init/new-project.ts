import { basename } from "node:path";
import { UsageError, VesselError } from "../../core/errors.ts";
import { nameFrom } from "../../core/names.ts";
import { findProgram } from "../../core/programs.ts";
import type { Project } from "../../project/config.ts";
import { detectPreset, type Proposal, proposalFor } from "../../project/detect.ts";
import type { ProjectLocation } from "../../project/find.ts";
import { parseProject } from "../../project/load.ts";
import { PRESETS } from "../../project/presets.ts";
import type { ProjectDraft } from "../../project/schema.ts";
import { renderProject, requireWritable, withoutEmpty } from "../../project/write.ts";
import type { ProviderName } from "../../store/environments.ts";
import { report } from "../../ui/output.ts";
import { convertOtherFiles, WITHOUT_CONVERTING } from "./convert.ts";
import type { Choices } from "./flags.ts";
import type { Plan } from "./plan.ts";
import { settleProvider } from "./provider.ts";
import * as wizard from "./wizard.ts";

type Draft = Partial<ProjectDraft>;

function proposal(folder: string, provider: ProviderName, { image, sync }: Draft): Partial<Proposal> {
  // Whoever comes from mutagen.yml has chosen what is synced, and has a host that is set up already.
  const { ignore, forwarding, env, setup } = proposalFor(folder, image);
  if (provider === "ssh") return sync ? {} : { ignore };
  // The local provider has no image, and so only the tools that this computer has.
  const canRun = provider !== "local" || findProgram(setup[0]?.split(" ")[0] ?? "") !== undefined;
  return { ignore: sync ? [] : ignore, forwarding, env, setup: canRun ? setup : [] };
}

async function chooseImage(folder: string, provider: ProviderName, asking: boolean): Promise<string> {
  const detected = detectPreset(folder);
  if (detected !== "base") report("info", `This looks like a ${PRESETS[detected]?.title} project.`);
  return asking && provider !== "local" ? wizard.askImage(detected) : detected;
}

/** Fills in what neither a flag nor a converted file has settled, by asking or from the defaults. */
async function complete(given: Draft, folder: string, provider: ProviderName, asking: boolean): Promise<ProjectDraft> {
  const usualName = nameFrom(basename(folder), "project");
  const name = given.name ?? (asking ? await wizard.askName(usualName) : usualName);
  const draft: ProjectDraft = { ...given, name, provider };
  if (provider === "ssh") draft.host ??= await wizard.askHost(asking);
  else if (!draft.build) draft.image ??= await chooseImage(folder, provider, asking);
  if (provider === "fly" && asking) {
    draft.region ??= await wizard.askRegion();
    if (!draft.size && !draft.memory) Object.assign(draft, await wizard.askSize());
  }
  const proposed = proposal(folder, provider, draft);
  if (asking) draft.forwarding ??= await wizard.askForwards(proposed.forwarding ?? []);
  return { ...proposed, ...draft, env: { ...proposed.env, ...draft.env } };
}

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

export async function planNewProject(
  location: ProjectLocation,
  choices: Choices,
  { asking, convert, dry }: { asking: boolean; convert: boolean; dry?: boolean },
): Promise<Plan & { newFile: string }> {
  if (!dry) requireWritable(location.folder);
  if (asking) report("info", "Your files stay here, and a machine runs them. Nothing is made until you agree.");
  const conversion = convert ? await convertOtherFiles(location.folder, { asking, choices }) : undefined;
  const converted = conversion?.draft;
  const wanted = choices.provider ?? (converted?.host ? "ssh" : undefined);
  const provider = dry ? (wanted ?? "fly") : await settleProvider(wanted, { asking, firm: wanted !== undefined });
  const draft = await complete(combine(converted ?? {}, choices, provider), location.folder, provider, asking);
  const newFile = renderProject(draft);
  const project = parseNew(newFile, location);
  const ownHost = choices.host !== undefined || !converted?.host ? project.config.host : undefined;
  return { project, provider, newFile, notes: conversion?.notes ?? [], selfMade: !converted, ownHost };
}
