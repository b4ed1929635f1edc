// The single values of vessel.yml. `init` holds its flags and answers to the same schemas.
import * as z from "zod";
import { parseDuration, parseSize } from "../../core/text/units.ts";
import type { Endpoint, Forward, SshHost } from "../config.ts";

/** Text that `parse` must understand. It gives undefined where it does not. */
export function parsed<T>(what: string, remedy: string, parse: (text: string) => T | undefined) {
  return z.string().transform((text, context): T => {
    const value = parse(text.trim());
    if (value !== undefined) return value;
    context.addIssue({ code: "custom", message: `"${text.slice(0, 80)}" is not ${what}`, params: { remedy } });
    return z.NEVER;
  });
}

function matching(pattern: RegExp, what: string, remedy: string, tidy = (text: string): string => text) {
  return parsed(what, remedy, (text) => (pattern.test(tidy(text)) ? tidy(text) : undefined));
}

function between(least: number, most: number, value: number | undefined): number | undefined {
  return value !== undefined && value >= least && value <= most ? value : undefined;
}

const lowerCase = (text: string): string => text.toLowerCase();

/** Vessel reads every scalar as text, but an editor checking against the JSON Schema sees YAML's types. */
const ANY_SCALAR = { type: ["string", "number", "boolean"] };

export const text = z.string().meta(ANY_SCALAR);

/** One item, or a list of them. */
export function listOf<T>(item: z.ZodType<T, string>) {
  return z.union([item, z.array(item)]).transform((value) => (Array.isArray(value) ? value : [value]) as T[]);
}

export function orFalse<T extends z.ZodType>(schema: T) {
  return z.union([z.literal(false), schema]);
}

export const shellLine = matching(/^[^\0]+$/, "a command", "Write a shell line, or remove the entry.").meta(ANY_SCALAR);
export const shellLines = listOf(shellLine);

export const path = matching(/^\P{Cc}+$/u, "a path", "Write a path on one line.");

export const pattern = parsed("a pattern", "Write one .gitignore pattern, such as /build or '*.log'.", (line) =>
  /^!?\/*$|\p{Cc}/u.test(line) ? undefined : line,
).meta(ANY_SCALAR);

/** Names become parts of file names, host names and supervisord sections. */
export const name = matching(
  /^[A-Za-z0-9][\w.-]{0,62}$/,
  "a usable name",
  "Use up to 63 letters, digits, dots, dashes and underscores, starting with a letter or a digit.",
);

export const commandName = matching(/^[^\s\p{Cc}-][^\s\p{Cc}]*$/u, "a usable name", "Use one word, such as test.");

/** Mutagen's own rule for the names of its sessions. */
export const SYNC_NAME = /^[A-Za-z][A-Za-z0-9-]{0,62}$/;

export const variableName = matching(
  /^[A-Za-z_]\w*$/,
  "the name of a variable",
  "Use letters, digits and underscores, and do not start with a digit.",
);

export const variables = z.record(
  variableName,
  z
    .string()
    .refine((value) => !value.includes("\0"), "A variable cannot hold a NUL character")
    .meta(ANY_SCALAR),
);

/** One of mise's short names, or a back end and a name such as `npm:pnpm`. */
export const toolName = matching(
  /^[A-Za-z0-9][\w.:/@-]{0,127}$/,
  "the name of a tool",
  "Write one that mise knows, such as node or npm:pnpm.",
);

export const toolVersion = matching(
  /^[A-Za-z0-9][\w.+-]{0,63}$/,
  "a tool's version",
  'Write one such as "22", "3.12.4" or latest.',
).meta(ANY_SCALAR);

export const packageName = matching(
  /^[A-Za-z0-9][\w.+:=~-]{0,127}$/,
  "the name of a package",
  "Write one name for each entry, such as libvips-dev.",
);

export const pathEntry = matching(
  /^[^:\p{Cc}]+$/u,
  "a folder for PATH",
  "Write one folder for each entry, with no colon, such as .venv/bin.",
);

export const innerFolder = parsed("a folder inside the project", "Write one such as vendor.", (typed) => {
  const parts = typed.split("/").filter((part) => part !== "" && part !== ".");
  const leaves = /^~|\p{Cc}/u.test(typed) || parts.some((part) => /^(\.\.|\.git)$/i.test(part));
  return parts.length === 0 || leaves ? undefined : parts.join("/");
});

export const image = matching(
  /^[A-Za-z0-9][\w.:/@-]{0,511}$/,
  "a preset or an image reference",
  "Write a preset such as php or node, or a reference such as ubuntu:24.04.",
  // Only a tag or a registry's host can hold capitals, so a lone word is safe to lower.
  (reference) => (/^\w+$/.test(reference) ? reference.toLowerCase() : reference),
);

export const region = matching(/^[a-z]{3}$/, "a region", "Write a three-letter code, such as ams.", lowerCase);

export const size = matching(
  /^(shared-cpu|performance)-[1-9]\d?x$/,
  "a machine size",
  "Write one such as shared-cpu-2x or performance-1x.",
  lowerCase,
);

// Node's timers overflow a little above 24 days.
export const duration = parsed("a duration from 1 second to 24 days", "Write one such as 90s, 5m or 1h.", (value) =>
  between(1000, 24 * 86_400_000, parseDuration(value)),
);

export const memoryMb = parsed("an amount of memory", "Write 256mb or more with its unit, such as 2gb.", (value) =>
  between(256, 2 ** 20, Math.round((parseSize(value) ?? 0) / 2 ** 20)),
);

export const volumeGb = parsed("a volume's size", "Write whole gigabytes such as 3gb, or false for none.", (value) => {
  const gigabytes = (parseSize(value) ?? 0) / 2 ** 30;
  return Number.isInteger(gigabytes) ? between(1, 2 ** 14, gigabytes) : undefined;
});

function permissions(what: string, remedy: string, digits: RegExp) {
  return matching(digits, what, remedy, (mode) => mode.replace(/^(0o?)?(?=\d{3}$)/, "0")).meta(ANY_SCALAR);
}

export const fileMode = permissions(
  "a mode for files",
  "Write one such as 0644. It has no executable bits: those are synced from each file.",
  /^0[46][0246]{2}$/,
);
export const directoryMode = permissions("a mode for folders", "Write one such as 0755.", /^0[57][0-7]{2}$/);

function parsePort(port: string): number | undefined {
  return /^\d{1,5}$/.test(port) ? between(1, 65_535, Number(port)) : undefined;
}

const port = z.int().min(1).max(65_535);

function parseEndpoint(endpoint: string): Endpoint | undefined {
  return /^(~|\.{1,2})?\/\P{Cc}+$/u.test(endpoint) ? endpoint : parsePort(endpoint);
}

function parseForward(written: string): Forward | undefined {
  const sides = written.split(":").map((side) => parseEndpoint(side.trim()));
  const [local, remote] = [sides[0], sides.at(-1)];
  if (sides.length > 2 || local === undefined || remote === undefined) return undefined;
  return typeof remote === "string" && remote.startsWith(".") ? undefined : { local, remote };
}

/** A socket on the laptop is still as it was typed. */
export const forward = parsed(
  "a forward",
  "Write LOCAL:REMOTE such as 8000:80, or one port for both. A side is a port up to 65535, or a socket's full path.",
  parseForward,
).meta({ type: ["string", "integer"] });

/** `[user@]host[:port]`. An IPv6 address needs brackets only when a port follows it. */
function parseHost(written: string): SshHost | undefined {
  const at = written.lastIndexOf("@") + 1;
  const rest = written.slice(at);
  const [, host = rest, portText] = /^\[(.+)\](?::(.*))?$/.exec(rest) ?? /^([^:]*):([^:]*)$/.exec(rest) ?? [];
  const destination = written.slice(0, at) + host;
  // ssh would read a leading dash as an option.
  if (!/^([\p{L}\p{N}_][\p{L}\p{N}_.@+\\-]*@)?[\p{L}\p{N}_:][\p{L}\p{N}_.:%+-]*$/u.test(destination)) return undefined;
  if (portText === undefined) return { destination };
  const number = parsePort(portText);
  return number === undefined ? undefined : { destination, port: number };
}

export const destination = parsed(
  "a host name",
  "Write [user@]host[:port], or an alias from your SSH config. It cannot start with a dash or hold spaces.",
  parseHost,
);

export const host = z.union([
  destination,
  z
    .strictObject({ destination, port: port.optional(), identityFile: path.optional() })
    .transform(({ destination, ...rest }): SshHost => ({ ...destination, ...rest })),
]);
