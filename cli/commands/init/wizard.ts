import type * as z from "zod";
import { UsageError } from "../../core/errors.ts";
import { DEFAULT_SIZE } from "../../machines/environments/spec.ts";
import { PRESETS, presetNamed } from "../../project/presets.ts";
import * as values from "../../project/schema/values.ts";
import { ask, choose } from "../../ui/prompts.ts";
import { type Choices, faultIn, faultInForwards } from "./flags.ts";

async function askFor(message: string, flag: string, schema: z.ZodType, byDefault?: string): Promise<string> {
  const validate = (answer: string): true | string => faultIn(schema, answer)?.join(" ") ?? true;
  return (await ask(message, flag, { default: byDefault, validate })).trim();
}

export function askName(byDefault: string): Promise<string> {
  return askFor("Project name:", "--name", values.name, byDefault);
}

/** There is no default to take, so this is asked or refused even with --yes. */
export function askHost(asking: boolean): Promise<string> {
  if (!asking) throw new UsageError("The ssh provider needs a host.", "Pass --host [user@]host.");
  return askFor("SSH host ([user@]host, or an alias):", "--host", values.destination);
}

export async function askImage(detected: string): Promise<string> {
  const presets = Object.entries(PRESETS).map(([name, { title, image, install }]) => ({
    name: `${title} (${image}${install ? `, plus vessel's ${install} install` : ""})`,
    value: name,
  }));
  const own = presetNamed(detected) ? [] : [{ name: `${detected}, which suits this project`, value: detected }];
  const choices = [...own, ...presets, { name: "Another image", value: "" }];
  const preset = await choose("Image:", "--image", choices, detected);
  return preset || askFor("Image reference, such as ubuntu:24.04:", "--image", values.image);
}

/** Gives nothing for the nearest region, so that each teammate gets their own nearest. */
export async function askRegion(): Promise<string | undefined> {
  const { nearest, regions } = await (await import("../../machines/providers/fly/choices.ts")).regionChoices();
  const choices = regions.map(({ code, name }) => ({
    name: `${code}  ${name}${code === nearest ? " (nearest)" : ""}`,
    value: code,
  }));
  const region = await choose("Region:", "--region", choices, nearest);
  return region === nearest ? undefined : region;
}

export async function askSize(memory: string | undefined): Promise<Pick<Choices, "size" | "memory">> {
  const { SIZES } = await import("../../machines/providers/fly/choices.ts");
  const choices = SIZES.map((size) => ({
    name: `${size.name}, ${size.memoryMb / 1024} GB (from $${Math.round(size.monthlyPrice)} a month if never asleep)`,
    value: size,
  }));
  const wantedMb = memory ? values.memoryMb.parse(memory) : 0;
  const usual = SIZES.find(({ name, memoryMb }) => (memory ? memoryMb >= wantedMb : name === DEFAULT_SIZE));
  const { name, memoryMb } = await choose("Size:", "--size", choices, usual);
  return { size: name, memory: `${memoryMb / 1024}gb` };
}

function forwardsIn(answer: string): string[] {
  if (/^\s*none\s*$/i.test(answer)) return [];
  return answer
    .replace(/\s*:\s*/g, ":")
    .split(/[\s,]+/)
    .filter(Boolean);
}

export async function askForwards(byDefault: readonly string[]): Promise<string[]> {
  const answer = await ask("Ports to forward (LOCAL:REMOTE …, or none):", "--forward", {
    default: byDefault.join(" ") || "none",
    validate: (text) => faultInForwards(forwardsIn(text))?.join(" ") ?? true,
  });
  return forwardsIn(answer);
}
