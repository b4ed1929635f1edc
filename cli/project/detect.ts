import { existsSync } from "node:fs";
import { join } from "node:path";
import { PRESETS, type Preset, presetNamed } from "./presets.ts";

/** What `init` suggests for a project. */
export interface Proposal {
  forwarding: string[];
  ignore: string[];
  env: Record<string, string>;
  setup: string[];
}

/** The name of the preset that suits the project in `folder`. */
export function detectPreset(folder: string): string {
  const fits = ([, { markers }]: [string, Preset]): boolean => markers.some((file) => existsSync(join(folder, file)));
  return Object.entries(PRESETS).find(fits)?.[0] ?? "base";
}

/** A preset's advice also holds for other tags of its image, such as `node:20`. */
function presetFor(image: string): Preset | undefined {
  const repository = (reference: string): string | undefined => reference.split(":")[0];
  const sameImage = (preset: Preset): boolean => !preset.install && repository(preset.image) === repository(image);
  return presetNamed(image) ?? Object.values(PRESETS).find(sameImage);
}

function adviceOf(preset: Preset | undefined, folder: string): Proposal {
  const hints = preset?.hints.filter(({ file }) => existsSync(join(folder, file))) ?? [];
  return {
    forwarding: hints.find((hint) => hint.forwarding)?.forwarding ?? preset?.forwarding ?? [],
    ignore: hints.find((hint) => hint.ignore)?.ignore ?? preset?.ignore ?? [],
    env: preset?.env ?? {},
    setup: hints.find((hint) => hint.setup)?.setup ?? [],
  };
}

/** What to ignore depends on the project. The rest needs an image that is known to have the tools. */
export function proposalFor(folder: string, image: string | undefined): Proposal {
  const forImage = adviceOf(image === undefined ? undefined : presetFor(image), folder);
  const forProject = adviceOf(presetNamed(detectPreset(folder)), folder);
  return { ...forImage, ignore: [...new Set([...forProject.ignore, ...forImage.ignore])] };
}
