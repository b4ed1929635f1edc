import type * as z from "zod";
import { UsageError } from "../../core/errors.ts";
import { indexOfRepeat } from "../../project/schema/mistake.ts";
import * as values from "../../project/schema/values.ts";
import { PROVIDER_NAMES, type ProviderName } from "../../store/environments.ts";
import type { FlagsOf } from "../parser/define.ts";
import { CONFIG_FLAG, TRUST_FLAG } from "../shared/common-flags.ts";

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

export const INIT_FLAGS = [
  { flags: "-y, --yes", help: "take the defaults and do not ask" },
  { flags: "-n, --name <name>", help: "the project's name (default: from the folder)" },
  { flags: "--provider <provider>", help: "where the machine runs", choices: PROVIDER_NAMES },
  { flags: "--image <image>", help: "base, php, node, python, go, rust, ruby, or any image reference" },
  { flags: "--region <code>", help: "a Fly region (default: the nearest)" },
  { flags: "--size <size>", help: "a Fly machine size (default: shared-cpu-2x)" },
  { flags: "--memory <size>", help: "the machine's memory (default: 2gb, or what the size needs)" },
  { flags: "--volume <size>", help: "the size of the disk that keeps the home folder (default: 3gb)" },
  { flags: "--no-volume", help: "start from a blank disk at each boot" },
  { flags: "--forward <local:remote>", help: "forward a port; repeat for more", repeatable: true },
  { flags: "--idle-timeout <duration>", help: "stop this long after the last login ends (default: 5m)" },
  { flags: "-4, --ipv4", help: "add a dedicated IPv4 address, which Fly bills" },
  { flags: "--host <host>", help: "use this SSH host: [user@]host[:port], or an alias" },
  { flags: "--remote-path <path>", help: "the project's folder on that host (default: ~/vessel/NAME)" },
  { flags: "--no-convert", help: "pass over mutagen.yml and devcontainer.json" },
  { flags: "--adopt [id]", help: "give a moved or renamed folder its old environment" },
  { flags: "--devcontainer <path>", help: "the devcontainer.json to convert, or its folder, where there are several" },
  { flags: "--dry-run", help: "print the vessel.yml and its notes, and make nothing" },
  { flags: "--json", help: "with --dry-run, print them as JSON" },
  TRUST_FLAG,
  CONFIG_FLAG,
] as const;
export type InitFlags = FlagsOf<typeof INIT_FLAGS>;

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
  if (flags.json && !flags.dryRun) throw new UsageError("--json is for --dry-run.", "Add --dry-run, or leave it out.");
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
