// Gives each part of a project its language and package manager: from the image, from mise, or from the computer.
import { findProgram } from "../../core/system/programs.ts";
import { traitsOf } from "../../store/providers.ts";
import { textOf } from "../compose/service.ts";
import type { PlanNote } from "../notes.ts";
import { presetNamed } from "../presets.ts";
import * as values from "../schema/values.ts";
import { kindNamed } from "../stacks/read/databases.ts";
import { captured, keysAt, textAt } from "../stacks/read/shapes.ts";
import { allows, listedTools } from "../stacks/read/versions.ts";
import type { Need } from "../stacks/stack.ts";
import { describeImage, imageFor, languageOf } from "./languages.ts";
import { itemsOf, type Proposal, type Settled } from "./proposal.ts";
import type { PlacedPart, Survey } from "./survey.ts";

/** Mise compiles these, or they come with another tool. */
const NOT_FROM_MISE = /^(php|composer|erlang|elixir|rebar|ruby|bundler|npm|sqlite|(asdf|vfox|http|ubi|cargo):.*)$/;

export function proposeImage({ parts: [lead] }: Survey): string {
  return lead?.needs[0] ? imageFor(lead.needs[0]).image : "base";
}

/** Every name that hints at what the machine has: its image, its Dockerfile's lines, its features and packages. */
function contentsOf({ root }: Survey, { draft }: Settled): string {
  const dockerfile =
    textOf(draft.build) ??
    textAt(draft.build, "dockerfile") ??
    (draft.build && `${textAt(draft.build, "context") ?? "."}/Dockerfile`);
  const lines =
    root
      .code(dockerfile)
      .replace(/\\\n/g, " ")
      .match(/^(FROM|ARG|COPY --from\S*) .*|\bapk\b.* add .*/gim) ?? [];
  const packages = itemsOf(draft.packages).filter((name) => !name.startsWith("lib"));
  return [describeImage(draft.image ?? "base"), ...lines, ...keysAt(draft.features), ...packages]
    .join("\n")
    .toLowerCase();
}

type Source = "there" | "mise" | "unknown" | "lacking";

function sourceOf(need: Need, survey: Survey, settled: Settled): Source {
  const { provider, draft } = settled;
  const { usual, program = need.tool, inName } = languageOf(need.tool);
  if (Object.hasOwn(draft.tools ?? {}, need.tool)) return "there";
  const fromMise = usual ? "mise" : "lacking";
  if (provider === "local") {
    const isThisNode = need.tool === "node" && `${process.versions.node}.`.startsWith(`${need.version}.`);
    // Go fetches the toolchain that go.mod asks for by itself.
    const willDo = !need.version || !usual || isThisNode || need.tool === "go";
    return willDo && findProgram(program) ? "there" : fromMise;
  }
  if (provider === "ssh") return usual && (need.version || need.usual) ? "mise" : "unknown";
  if (!inName.test(contentsOf(survey, settled)))
    return need.tool === "yarn" && !need.version && draft.image === "node" ? "there" : fromMise;
  // An image that the user or the project chose has the last word on the version.
  const isOurs = !draft.build && (presetNamed(draft.image ?? "") !== undefined || draft.image === proposeImage(survey));
  const { image, exact } = imageFor(need);
  return isOurs && need.version && usual && !(exact && image === draft.image) ? "mise" : "there";
}

/** The other tools that the project's mise.toml or .tool-versions lists. */
function otherTools({ root, parts }: Survey): [string, string][] {
  const known = new Set(parts.flatMap(({ needs }) => needs.map(({ tool }) => tool)));
  return [...listedTools(root)].filter(
    ([tool, version]) =>
      !known.has(tool) &&
      !NOT_FROM_MISE.test(tool) &&
      !kindNamed(tool) &&
      values.toolName.safeParse(tool).success &&
      values.toolVersion.safeParse(version).success,
  );
}

/** A .NET app runs only on the runtime that it targets, and an SDK's image has just its own. */
function noteOtherRuntime(need: Need, { draft: { image } }: Settled): PlanNote[] {
  const inImage = captured(image, /dotnet(?:\/sdk)?:(?:\w+-)?(\d+\.\d)\b/);
  if (need.tool !== "dotnet" || !need.version || !inImage || allows(need.version, inImage)) return [];
  const message = `The app targets .NET ${need.version}, but the image has ${inImage}. Pass --image ${imageFor(need).image}.`;
  return [{ level: "warning", message }];
}

/** `usable` are the parts whose commands the machine will be able to run. */
export function proposeToolchains(survey: Survey, settled: Settled): Proposal & { usable: PlacedPart[] } {
  const tools = new Map<string, string>();
  const notes: PlanNote[] = [];
  const unknown = new Set<string>();
  const lacking = new Set<string>();
  const all = survey.parts.flatMap(({ needs }) => needs);
  const needs = all.filter(
    (need) =>
      need ===
      (all.find(({ tool, version }) => tool === need.tool && version) ?? all.find(({ tool }) => tool === need.tool)),
  );
  for (const need of needs) {
    const { usual, forMise = String } = languageOf(need.tool);
    const source = sourceOf(need, survey, settled);
    if (source === "mise") tools.set(need.tool, forMise(need.version ?? need.usual ?? usual ?? "latest"));
    if (source === "mise" && need.tool === "ruby" && Number.parseFloat(need.version ?? "4") < 3.2) {
      notes.push({
        level: "warning",
        message: `Ruby ${need.version} has to be compiled at the first start, which is slow and may fail. A later Ruby comes ready.`,
      });
    }
    if (source === "there") notes.push(...noteOtherRuntime(need, settled));
    if (source === "unknown") unknown.add(need.tool);
    if (source === "lacking") lacking.add(need.tool);
    const other = all.find(
      ({ tool, version }) => tool === need.tool && version && !`${need.version}.`.startsWith(`${version}.`),
    );
    if (other) {
      const message = `The project asks for ${need.tool} ${need.version} and ${other.version}, and a machine has one. The plan takes ${need.version}.`;
      notes.push({ level: "warning", message });
    }
  }
  const { bootsImage } = traitsOf(settled);
  if (lacking.size > 0) {
    const names = [...lacking].join(" and ");
    const remedy = bootsImage
      ? `Pass --image ${imageFor(needs.find(({ tool }) => lacking.has(tool)) as Need).image}, or add it to your image.`
      : "Install it, or pass --provider docker.";
    // Of an image, only its name is known.
    const problem = bootsImage ? `The image does not seem to have ${names}` : `This computer has no ${names}`;
    notes.push({
      level: bootsImage ? "warning" : "blocker",
      message: `${problem}, so the plan has no steps that need it. ${remedy}`,
    });
  }
  if (unknown.size > 0) {
    notes.push({
      level: "info",
      message: `The host must have ${[...unknown].join(" and ")}. What it lacks can go under \`tools\`, except PHP and Elixir.`,
    });
  }
  const php = needs.find(({ tool }) => tool === "php")?.version;
  const env = php && settled.draft.image === "php" ? { PHP_VERSION: php } : undefined;
  const usable = survey.parts.filter((part) => part.needs.every(({ tool }) => !lacking.has(tool)));
  return { draft: { tools: Object.fromEntries([...tools, ...otherTools(survey)]), env }, notes, usable };
}
