// Reads compose files on the laptop, to plan with. It is tolerant: Compose itself judges them, on the machine.
import { existsSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { VesselError } from "../../core/errors.ts";
import { nearestWord } from "../../core/text/spelling.ts";
import { readTextFile } from "../../core/text/text-file.ts";
import { readComposeDocument } from "./document.ts";
import { MAIN_FILE_NAMES } from "./file-names.ts";
import { type ComposeService, isMapping, listOf, mappingOf, overlay, serviceOf, textOf } from "./service.ts";
import { type OnUnset, parseEnvFile, type Variables } from "./variables.ts";

export interface ComposeProject {
  /** The top-level `name`. */
  name?: string;
  services: ComposeService[];
  /** Variables that the files use with no default, and that have no value. Compose refuses a `required` one. */
  unset: { name: string; required: boolean }[];
}

const MAX_FILES = 200;

/** The files that `docker compose` would read in `folder`, by name: the main one, then its override if there is one. */
export function findComposeFiles(folder: string): string[] {
  const first = (...names: string[]): string[] => names.filter((name) => existsSync(join(folder, name))).slice(0, 1);
  const [main] = first(...MAIN_FILE_NAMES);
  const stem = main?.replace(/\.ya?ml$/, "");
  return main ? [main, ...first(`${stem}.override.yml`, `${stem}.override.yaml`)] : [];
}

/** The variables of a .env file, or none if it cannot be read. */
export function readEnvFile(path: string, outer: Variables = {}): Variables {
  try {
    return parseEnvFile(readTextFile(path), outer);
  } catch {
    return {};
  }
}

class Reader {
  private filesRead = 0;
  name?: string;

  constructor(private readonly onUnset: OnUnset) {}

  private document(file: string, variables: Variables): ReturnType<typeof readComposeDocument> {
    if (++this.filesRead > MAX_FILES) {
      throw new VesselError(`${file} includes or extends itself, or too many others.`, "Break the circle.");
    }
    return readComposeDocument(file, variables, this.onUnset);
  }

  /** Paths in all of `files` start at the first one's folder, whose .env gives the variables that `outer` lacks. */
  project(files: string[], outer: Variables): ComposeService[] {
    const folder = dirname(files[0] ?? ".");
    const variables = { ...readEnvFile(join(folder, ".env"), outer), ...outer };
    const services = new Map<string, ComposeService>();
    for (const file of files) {
      const { top, services: written } = this.document(file, variables);
      const named = this.name;
      for (const entry of listOf(top.include)) {
        const paths = listOf(isMapping(entry) ? entry.path : entry).map((path) => resolve(folder, String(path)));
        for (const service of this.project(paths, variables)) services.set(service.name, service);
      }
      this.name = textOf(top.name) ?? named;
      for (const { name, line, raw, replaced } of written) {
        const service = this.extended(serviceOf({ name, file, line }, raw, folder, variables), folder, variables);
        const earlier = services.get(name);
        services.set(name, earlier ? overlay(earlier, service, replaced) : service);
      }
    }
    return [...services.values()];
  }

  private extended(service: ComposeService, folder: string, variables: Variables): ComposeService {
    const { name, file, line, raw } = service;
    if (!raw.extends) return service;
    const other = textOf(mappingOf(raw.extends).file);
    const wanted = textOf(raw.extends) ?? textOf(mappingOf(raw.extends).service);
    const [source, home] = other ? [resolve(folder, other), dirname(resolve(folder, other))] : [file, folder];
    const found = this.document(source, variables).services.find((candidate) => candidate.name === wanted);
    if (!found)
      throw new VesselError(`${file}:${line}: ${name} extends "${wanted}", which ${source} lacks.`, "Correct it.");
    const base = serviceOf({ name: found.name, file: source, line: found.line }, found.raw, home, variables);
    return { ...overlay(this.extended(base, home, variables), service), name, file, line };
  }
}

/** `files` are absolute, and later ones override earlier ones. `variables` win over the .env beside the first. */
export function readCompose(files: string[], variables: Variables = {}): ComposeProject {
  const unset = new Map<string, boolean>();
  const reader = new Reader((name, required) => unset.set(name, required || unset.get(name) === true));
  const services = reader.project(files, variables);
  return { name: reader.name, services, unset: [...unset].map(([name, required]) => ({ name, required })) };
}

/** What `docker compose up NAME…` would start: these services, or all with no profile, and what they depend on. */
export function servicesToStart({ services }: ComposeProject, names: string[]): ComposeService[] {
  const known = services.map(({ name }) => name);
  const missing = names.find((name) => !known.includes(name));
  if (missing) {
    const nearest = nearestWord(missing, known);
    const remedy = nearest ? `Did you mean "${nearest}"?` : `It has: ${known.join(", ") || "none"}.`;
    throw new VesselError(`The compose file has no service "${missing}".`, remedy);
  }
  const wanted = new Set(names.length > 0 ? names : known.filter((_, at) => services[at]?.profiles.length === 0));
  for (const name of wanted) for (const next of services[known.indexOf(name)]?.dependsOn ?? []) wanted.add(next);
  return services.filter(({ name }) => wanted.has(name));
}

/** All that a service's container is given: its `env_file`s, then its `environment`. */
export function environmentOf({ envFiles, environment }: ComposeService): Variables {
  return Object.assign({}, ...envFiles.map(({ path }) => readEnvFile(path)), environment);
}
