import { existsSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { messageOf, UsageError, VesselError } from "../../core/errors.ts";
import { findProgram } from "../../core/system/programs.ts";
import { pathWithin } from "../../core/system/tree.ts";
import { linesOf } from "../../files/ignores/lines.ts";
import { ancestorsOf, createMatcher, isExcluded } from "../../files/ignores/match.ts";
import { patternsFor } from "../../files/ignores/translate.ts";
import { detailsFromEngine, detailsFromRegistry } from "../../machines/images/details.ts";
import { ENGINES, findEngine } from "../../machines/images/engine.ts";
import { findFlyctl } from "../../machines/images/flyctl.ts";
import type { Conversion } from "../../project/convert/conversion.ts";
import type { Surroundings } from "../../project/convert/devcontainer/context.ts";
import { convertDevContainer } from "../../project/convert/devcontainer/convert.ts";
import { findDevContainers } from "../../project/convert/devcontainer/find.ts";
import { convertMutagenProject, findMutagenProject } from "../../project/convert/mutagen/convert.ts";
import type { PlanNote } from "../../project/notes.ts";
import type { ProjectDraft } from "../../project/schema/schema.ts";
import { withoutEmpty } from "../../project/write.ts";
import type { ProviderName } from "../../store/environments.ts";
import { traitsOf } from "../../store/providers.ts";
import { choose } from "../../ui/prompts.ts";
import type { Choices } from "./flags.ts";

export const WITHOUT_CONVERTING = "To start without the other tool's file, pass --no-convert.";

const MOST_NAMED = 5;

export interface ConvertOptions {
  asking: boolean;
  choices: Choices;
  provider: ProviderName;
  /** Runs and contacts nothing. */
  dry?: boolean;
  /** The value of --devcontainer. */
  devcontainer?: string;
}

/** What other tools' files say in vessel.yml's terms. Detection fills in what `draft` leaves open. */
export interface Converted {
  draft: Partial<ProjectDraft>;
  notes: PlanNote[];
}

async function withWayRound<T>(convert: () => T | Promise<T>): Promise<T> {
  try {
    return await convert();
  } catch (error) {
    if (!(error instanceof VesselError)) throw error;
    throw new VesselError(error.message, `${error.remedy} ${WITHOUT_CONVERTING}`, { cause: error });
  }
}

function isGitIgnored(folder: string, file: string): boolean {
  const path = pathWithin(folder, file);
  if (!path) return true;
  const patterns = ["", ...ancestorsOf(path)].flatMap((above) => {
    const list = join(folder, above, ".gitignore");
    return existsSync(list) ? patternsFor(linesOf(list), { folder: above }) : [];
  });
  return isExcluded(createMatcher(patterns), path, false);
}

function surroundingsOf(folder: string, { provider, dry }: ConvertOptions): Surroundings {
  let search: ReturnType<typeof findEngine> | undefined;
  const engine = async () => {
    search ??= findEngine();
    return (await search).engine;
  };
  return {
    laptop: process.env,
    bootsImage: traitsOf({ provider }).bootsImage,
    canBuild: async () =>
      Boolean(
        (provider === "fly" && findFlyctl()) || (dry ? ENGINES.some((name) => findProgram(name)) : await engine()),
      ),
    async describeImage(image) {
      if (dry) return "A dry run asks no registry.";
      const here = await engine();
      return (here && (await detailsFromEngine(here, image))) ?? detailsFromRegistry(image).catch(messageOf);
    },
    isPrivate: (file) => isGitIgnored(folder, file),
  };
}

/** The config that the flag names, by its path or its folder's name, or else the one that the user picks. */
async function chooseDevContainer(
  folder: string,
  options: ConvertOptions,
  notes: PlanNote[],
): Promise<string | undefined> {
  const all = findDevContainers(folder);
  const names = all.map((file) => relative(folder, file));
  const { devcontainer: wanted } = options;
  if (wanted !== undefined) {
    const places = [resolve(wanted), resolve(folder, ".devcontainer", wanted)];
    const found =
      all.find((file) => places.includes(dirname(file))) ??
      places.find((path) => /\.json$/i.test(path) && existsSync(path));
    if (found) return found;
    throw new UsageError(
      `--devcontainer: "${wanted}" is not a config of this project.`,
      `It has: ${names.join(", ") || "none"}.`,
    );
  }
  if (all.length < 2) return all[0];
  if (options.asking) {
    return choose(
      "Which dev container?",
      "--devcontainer",
      all.map((value, index) => ({ name: names[index] as string, value })),
      all[0],
    );
  }
  const others = names.slice(1);
  const more = others.length > MOST_NAMED ? ` and ${others.length - MOST_NAMED} more` : "";
  const isOneOfMany = (names[0] ?? "").split("/").length > 2;
  const message = `This plan is from ${names[0]}. There is also ${others.slice(0, MOST_NAMED).join(", ")}${more}: choose one with --devcontainer.`;
  notes.push({ level: isOneOfMany ? "warning" : "info", message });
  return all[0];
}

async function fromDevContainer(
  folder: string,
  options: ConvertOptions,
  notes: PlanNote[],
): Promise<Conversion | undefined> {
  const file = await chooseDevContainer(folder, options, notes);
  if (!file) return undefined;
  const surroundings = { ...surroundingsOf(folder, options), chosenImage: options.choices.image };
  return withWayRound(() => convertDevContainer(file, folder, surroundings));
}

async function fromMutagen(folder: string): Promise<Conversion | undefined> {
  const file = findMutagenProject(folder);
  return file === undefined ? undefined : withWayRound(() => convertMutagenProject(file, folder, createMatcher));
}

/** The SSH host of the folder's mutagen.yml. It settles the provider, which the rest of a conversion depends on. */
export async function hostOfOtherFiles(folder: string): Promise<ProjectDraft["host"]> {
  return (await fromMutagen(folder))?.draft.host;
}

/** Lists and sets of keys are joined. Otherwise the later file wins. */
function merge(first: Converted["draft"], second: Converted["draft"]): Converted["draft"] {
  const local = (forward: string): string => forward.split(":")[0] ?? "";
  const forwards = [first.forwarding ?? [], second.forwarding ?? []].flat();
  const beforeCreate = [first.hooks?.beforeCreate ?? [], second.hooks?.beforeCreate ?? []].flat();
  return withoutEmpty({
    ...first,
    ...second,
    forwarding: [...new Map(forwards.map((forward) => [local(forward), forward])).values()],
    mounts: { ...first.mounts, ...second.mounts },
    hooks: withoutEmpty({ ...second.hooks, beforeCreate }),
  });
}

/** What the folder's devcontainer.json and mutagen.yml say, if it has either. */
export async function convertOtherFiles(folder: string, options: ConvertOptions): Promise<Converted | undefined> {
  const notes: PlanNote[] = [];
  let merged: Converted["draft"] | undefined;
  for (const conversion of [await fromDevContainer(folder, options, notes), await fromMutagen(folder)]) {
    if (!conversion) continue;
    const name = relative(folder, conversion.file);
    notes.push({ level: "info", message: `Converting ${name}, which is left as it is.` });
    notes.push(...conversion.notes.map(({ level, message }) => ({ level, message: `In ${name}, ${message}` })));
    merged = merge(merged ?? {}, withoutEmpty(conversion.draft));
  }
  if (merged && !traitsOf(options).bootsImage) delete merged.mounts;
  return merged && { draft: merged, notes };
}
