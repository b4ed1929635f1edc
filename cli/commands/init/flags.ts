import type * as z from "zod";
import { UsageError } from "../../core/errors.ts";
import { indexOfRepeat } from "../../project/mistake.ts";
import * as values from "../../project/values.ts";
import type { ProviderName } from "../../store/environments.ts";

/** What the user can choose by a flag or in the wizard, under the keys of vessel.yml and in its spelling. */
export interface Choices {
  name?: string;
  provider?: ProviderName;
  host?: string;
  remotePath?: string;
  image?: string;
  region?: string;
  size?: string;
  memory?: string;
  volume?: string | false;
  idleTimeout?: string;
  forwarding?: string[];
}

export interface InitFlags extends Omit<Choices, "forwarding"> {
  forward?: string[];
  yes?: boolean;
  ipv4?: boolean;
  convert?: boolean;
  trust?: boolean;
  config?: string;
}

export const FLAG_FOR: Record<keyof Choices, string> = {
  name: "--name",
  provider: "--provider",
  host: "--host",
  remotePath: "--remote-path",
  image: "--image",
  region: "--region",
  size: "--size",
  memory: "--memory",
  volume: "--volume",
  idleTimeout: "--idle-timeout",
  forwarding: "--forward",
};

/** What is wrong with a value and what to do about it, or undefined if nothing is. */
export function faultIn(schema: z.ZodType, text: string): [problem: string, remedy: string] | undefined {
  const issue = schema.safeParse(text).error?.issues[0];
  return issue && [`${issue.message}.`, issue.code === "custom" ? issue.params?.remedy : ""];
}

export function faultInForwards(forwards: readonly string[]): ReturnType<typeof faultIn> {
  const fault = forwards.map((forward) => faultIn(values.forward, forward)).find(Boolean);
  if (fault) return fault;
  const locals = forwards.map((forward) => values.forward.parse(forward).local);
  const repeat = locals[indexOfRepeat(locals)];
  return repeat === undefined ? undefined : [`Two forwards listen on ${repeat}.`, "Give each its own local port."];
}

function refuse(key: keyof Choices, fault: ReturnType<typeof faultIn>): void {
  if (fault) throw new UsageError(`${FLAG_FOR[key]}: ${fault[0]}`, fault[1]);
}

/** Checks every flag before anything is asked or made. */
export function choicesIn(flags: InitFlags): Choices {
  const checked = (key: keyof Choices & keyof InitFlags, schema: z.ZodType): string | undefined => {
    const text = flags[key];
    if (typeof text !== "string") return undefined;
    refuse(key, faultIn(schema, text));
    const value = schema.parse(text);
    return typeof value === "string" ? value : text.trim();
  };
  refuse("forwarding", faultInForwards(flags.forward ?? []));
  const provider = flags.provider ?? (flags.host === undefined ? undefined : "ssh");
  if (flags.host !== undefined && provider !== "ssh") {
    throw new UsageError(`--host is for the ssh provider, not ${provider}.`, "Leave out --host or --provider.");
  }
  return {
    name: checked("name", values.name),
    provider,
    host: checked("host", values.destination),
    remotePath: checked("remotePath", values.path),
    image: checked("image", values.image),
    region: checked("region", values.region),
    size: checked("size", values.size),
    memory: checked("memory", values.memoryMb),
    volume: flags.volume === false ? false : checked("volume", values.volumeGb),
    idleTimeout: checked("idleTimeout", values.duration),
    forwarding: flags.forward?.map((forward) => forward.trim()),
  };
}
