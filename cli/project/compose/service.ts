// One service of a compose file, from each of the ways in which its keys can be written.
import { relative, resolve } from "node:path";
import { localPath } from "../paths.ts";
import type { Variables } from "./variables.ts";

export interface ComposePort {
  /** Inside the container. */
  target: number;
  /** On the host. Left out when Docker picks one. */
  published?: number;
  hostIp?: string;
  protocol: string;
}

export interface ComposeMount {
  type: string;
  /** A volume's name, or for `bind` an absolute path on the laptop. An anonymous volume has none. */
  source?: string;
  target: string;
  readOnly: boolean;
}

export interface ComposeService {
  name: string;
  /** The file that first defines it, and the line there. */
  file: string;
  line: number;
  image?: string;
  /** Both paths are absolute, unless the context is a URL. */
  build?: { context: string; dockerfile: string; args: Variables; target?: string };
  ports: ComposePort[];
  expose: number[];
  /** Without what `envFiles` add. */
  environment: Variables;
  /** Absolute. */
  envFiles: { path: string; required: boolean }[];
  volumes: ComposeMount[];
  /** From `depends_on`, `links`, `volumes_from` and `network_mode: service:NAME`. */
  dependsOn: string[];
  profiles: string[];
  networkMode?: string;
  /** Every key as written, such as `command`, `user` or `working_dir`. Scalars are text, with variables filled in. */
  raw: Mapping;
}

export type Mapping = Record<string, unknown>;

export function isMapping(value: unknown): value is Mapping {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export const mappingOf = (value: unknown): Mapping => (isMapping(value) ? value : {});
export const listOf = (value: unknown): unknown[] => [value ?? []].flat();
export const textOf = (value: unknown): string | undefined => (typeof value === "string" && value) || undefined;
const textsOf = (value: unknown): string[] => listOf(value).flatMap((item) => textOf(item) ?? []);

/** `[A=1, B]` or `{ A: 1, B: }`. A name with no value takes that of `outer`, if it has one. */
function variablesOf(value: unknown, outer: Variables): Variables {
  const pairs = isMapping(value) ? Object.entries(value) : textsOf(value).map((line) => line.split(/=(.*)/s));
  return Object.fromEntries(
    pairs.flatMap(([name, written]) => {
      const text = written ?? outer[String(name)];
      return typeof text === "string" ? [[name, text]] : [];
    }),
  );
}

const MAX_RANGE = 100;

function rangeOf(text: unknown): number[] {
  const [, first, last = first] = /^(\d{1,5})(?:-(\d{1,5}))?(?:\/\w+)?$/.exec(textOf(text) ?? "") ?? [];
  const length = Math.min(Number(last) - Number(first) + 1, MAX_RANGE) || 0;
  return Array.from({ length }, (_, index) => Number(first) + index).filter((port) => port > 0 && port < 65_536);
}

function portsOf(entry: unknown): ComposePort[] {
  const [, host_ip, published, target, protocol] =
    /^(?:(?:\[?(.*?)\]?:)?([\d-]*):)?([\d-]+)(?:\/(\w+))?$/.exec(textOf(entry)?.trim() ?? "") ?? [];
  const port = isMapping(entry) ? entry : { host_ip, published, target, protocol };
  return rangeOf(port.target).map((target, index) => ({
    target,
    published: rangeOf(port.published)[index],
    hostIp: textOf(port.host_ip),
    protocol: textOf(port.protocol) ?? "tcp",
  }));
}

function mountOf(entry: unknown, folder: string): ComposeMount[] {
  const [first, second, mode = ""] = textOf(entry)?.split(":") ?? [];
  const short = second ? { source: first, target: second } : { target: first };
  const mount: Mapping = isMapping(entry) ? entry : short;
  const [source, target] = [textOf(mount.source), textOf(mount.target)];
  const type = textOf(mount.type) ?? (/^[.~/]/.test(source ?? "") ? "bind" : "volume");
  const readOnly = mount.read_only === "true" || mode.split(",").includes("ro");
  return target
    ? [{ type, source: source && type === "bind" ? localPath(folder, source) : source, target, readOnly }]
    : [];
}

function buildOf(written: unknown, folder: string, outer: Variables): ComposeService["build"] {
  if (!written) return undefined;
  const build = isMapping(written) ? written : { context: written };
  const where = textOf(build.context) ?? ".";
  const dockerfile = textOf(build.dockerfile) ?? "Dockerfile";
  const rest = { args: variablesOf(build.args, outer), target: textOf(build.target) };
  if (/^(\w+:\/\/|git@)/.test(where)) return { context: where, dockerfile, ...rest };
  const context = localPath(folder, where);
  return { context, dockerfile: resolve(context, dockerfile), ...rest };
}

export type Origin = Pick<ComposeService, "name" | "file" | "line">;

/** Relative paths start at `folder`. */
export function serviceOf(origin: Origin, raw: Mapping, folder: string, outer: Variables): ComposeService {
  const networkMode = textOf(raw.network_mode);
  const needed = [
    ...(isMapping(raw.depends_on) ? Object.keys(raw.depends_on) : textsOf(raw.depends_on)),
    ...textsOf([raw.links, raw.volumes_from].flat()).map((link) => link.replace(/^container:.*|:.*/, "")),
    /^service:(.+)/.exec(networkMode ?? "")?.[1],
  ];
  return {
    ...origin,
    image: textOf(raw.image),
    build: buildOf(raw.build, folder, outer),
    ports: listOf(raw.ports).flatMap(portsOf),
    expose: listOf(raw.expose).flatMap(rangeOf),
    environment: variablesOf(raw.environment, outer),
    envFiles: listOf(raw.env_file).flatMap((entry) => {
      const path = textOf(isMapping(entry) ? entry.path : entry);
      return path ? [{ path: localPath(folder, path), required: mappingOf(entry).required !== "false" }] : [];
    }),
    volumes: listOf(raw.volumes).flatMap((entry) => mountOf(entry, folder)),
    dependsOn: [...new Set(textsOf(needed))],
    profiles: textsOf(raw.profiles),
    networkMode,
    raw,
  };
}

function lastOfEach<T>(items: T[], key: (item: T) => string): T[] {
  return [...new Map(items.map((item) => [key(item), item])).values()];
}

/** What a later file, or a service that extends another, makes of `base`. The keys in `replaced` are not merged. */
export function overlay(base: ComposeService, over: ComposeService, replaced: string[] = []): ComposeService {
  const kept = <T>(key: string, value: T): T | undefined => (replaced.includes(key) ? undefined : value);
  const both = <T>(key: string, first: T[], second: T[]): T[] => [...(kept(key, first) ?? []), ...second];
  return {
    ...base,
    image: over.image ?? kept("image", base.image),
    build: overlayBuild(kept("build", base.build), over),
    ports: lastOfEach(both("ports", base.ports, over.ports), JSON.stringify),
    expose: [...new Set(both("expose", base.expose, over.expose))],
    environment: { ...kept("environment", base.environment), ...over.environment },
    envFiles: both("env_file", base.envFiles, over.envFiles),
    volumes: lastOfEach(both("volumes", base.volumes, over.volumes), ({ target }) => target),
    dependsOn: [...new Set(both("depends_on", base.dependsOn, over.dependsOn))],
    profiles: [...new Set(both("profiles", base.profiles, over.profiles))],
    networkMode: over.networkMode ?? kept("network_mode", base.networkMode),
    raw: { ...Object.fromEntries(Object.entries(base.raw).filter(([key]) => !replaced.includes(key))), ...over.raw },
  };
}

function overlayBuild(base: ComposeService["build"], { build, raw }: ComposeService): ComposeService["build"] {
  if (!base || !build) return build ?? base;
  const written = isMapping(raw.build) ? raw.build : { context: raw.build };
  const context = written.context ? build.context : base.context;
  return {
    context,
    dockerfile: resolve(context, textOf(written.dockerfile) ?? relative(base.context, base.dockerfile)),
    args: { ...base.args, ...build.args },
    target: build.target ?? base.target,
  };
}
