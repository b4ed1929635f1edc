// Features are built into the image. With nothing to build on, those that only install a tool become `tools` or `packages`.
import { dirname, resolve } from "node:path";
import { pathWithin } from "../../../core/system/tree.ts";
import { featureId } from "../../schema/image-keys.ts";
import * as values from "../../schema/values.ts";
import type { Context } from "./context.ts";
import { expand } from "./variables.ts";

type Options = Record<string, string>;

export interface Features {
  features: Record<string, Options | true>;
  tools: Record<string, string>;
  packages: string[];
  docker: boolean;
  /** Whether one that would have made the image's user is left out. */
  lacksUser: boolean;
}

/** By a feature's own name, whoever publishes it: the names that mise has for what it installs. */
const TOOLS: Record<string, string[]> = {
  ...Object.fromEntries(
    "node go python ruby rust java dotnet deno bun pnpm yarn uv poetry hugo terraform just pre-commit aws-cli azure-cli zig"
      .split(" ")
      .map((name) => [name, [name]]),
  ),
  "github-cli": ["gh"],
  "kubectl-helm-minikube": ["kubectl", "helm"],
};

const PACKAGES: Record<string, string[]> = {
  git: ["git"],
  "git-lfs": ["git-lfs"],
  php: ["php-cli", "php-curl", "php-mbstring", "php-sqlite3", "php-xml", "composer"],
  "jq-likes": ["jq"],
  "postgres-client": ["postgresql-client"],
  "common-utils": [],
};

const ENGINE_FEATURE = "ghcr.io/devcontainers/features/docker-in-docker:2";
/** These have no packages of an engine with Compose v2, so a feature has to bring one. */
const OLD_FOR_DOCKER = /\b(bullseye|focal|debian[:-]11|ubuntu[:-]?20\.04)\b/;

const withoutVersion = (id: string): string => id.replace(/(@[^/]*|:[^/:]*)$/, "");
const nameOf = (id: string): string => (withoutVersion(id).split("/").at(-1) ?? "").toLowerCase();

export function bringsDocker(id = ""): boolean {
  return /^docker-(in|outside-of|from)-docker$/.test(nameOf(id));
}

/** In the order to install them. A feature's options may be just its version. */
function listed(context: Context): [id: string, options: Options][] {
  const { features = {}, overrideFeatureInstallOrder: first = [] } = context.written;
  const rank = (id: string): number => [...first.map(withoutVersion), withoutVersion(id)].indexOf(withoutVersion(id));
  return Object.entries(features)
    .filter(([, given]) => given !== "false")
    .sort(([a], [b]) => rank(a) - rank(b) || a.localeCompare(b))
    .map(([id, given]) => {
      const options = typeof given === "object" ? given : /^(true)?$/.test(given) ? {} : { version: given };
      return [
        id,
        Object.fromEntries(
          Object.entries(options).map(([name, value]) => [name, expand(`features.${id}`, value, context)]),
        ),
      ];
    });
}

/** Gives false if vessel knows of nothing that does the same. */
function addWithoutBuilding(name: string, options: Options, result: Features, { note }: Context): boolean {
  const { version = name === "node" ? "lts" : "latest" } = options;
  const usual = /^(os-provided|system|lts\/\*|stable)$/.test(version) ? (name === "node" ? "lts" : "latest") : version;
  if (Object.hasOwn(TOOLS, name)) {
    if (version === "none") return true;
    if (!values.toolVersion.safeParse(usual).success) return false;
    for (const [index, tool] of (TOOLS[name] ?? []).entries()) result.tools[tool] = index === 0 ? usual : "latest";
    return true;
  }
  const named = /^apt(-get)?-packages$/.test(name)
    ? (options.packages ?? "").split(/[\s,]+/).filter(Boolean)
    : undefined;
  const packages = named ?? (Object.hasOwn(PACKAGES, name) ? PACKAGES[name] : undefined);
  if (!packages?.every((one) => values.packageName.safeParse(one).success)) return false;
  if (/^\d/.test(version)) note("features", `${name} comes in the system's own version, which may not be ${version}.`);
  result.packages.push(...packages);
  result.lacksUser ||= name === "common-utils";
  return true;
}

/** `commands` is the text of all that the container runs, which shows whether a feature that is left out is needed. */
export async function convertFeatures(
  base: string | undefined,
  needsDocker: boolean,
  commands: string,
  context: Context,
): Promise<Features> {
  const { file, folder, note } = context;
  const all = listed(context);
  const docker = needsDocker || all.some(([id]) => bringsDocker(id));
  const result: Features = { features: {}, tools: {}, packages: [], docker, lacksUser: false };
  const needsEngine = docker && OLD_FOR_DOCKER.test(base ?? "");
  // The machine has an sshd of its own, on the port that the feature would take.
  const wanted = all.filter(([id]) => !bringsDocker(id) && nameOf(id) !== "sshd");
  const builds = (wanted.length > 0 || needsEngine) && context.bootsImage && (await context.canBuild());
  const remedy = context.bootsImage
    ? "To build it, install Docker, Podman or flyctl, and run `vessel init` again."
    : "Install it there yourself.";
  for (const [id, options] of wanted) {
    const inside = id.startsWith(".") && pathWithin(folder, resolve(dirname(file), id));
    const ours = featureId.safeParse(inside ? `./${inside}` : id).data;
    const name = nameOf(id);
    if (builds && ours) result.features[ours] = Object.keys(options).length > 0 ? options : true;
    else if (builds)
      note("features", `"${id}" is neither a feature's address nor a folder of the project, so it is left out.`);
    else if (!addWithoutBuilding(name, options, result, context)) {
      const isUsed = commands.split(/[^\w-]+/).includes(name.replace(/-cli$/, ""));
      const effect = isUsed ? "and the project's commands use it, so they will fail" : "so the machine will lack it";
      note("features", `${id} cannot be built here, ${effect}. ${remedy}`, isUsed ? "blocker" : "warning");
    }
  }
  if (needsEngine && builds) {
    result.features[ENGINE_FEATURE] = true;
    result.packages.push("acl");
  } else if (needsEngine) {
    note(
      "image",
      `${base} is too old to have packages of Docker, which this project needs. Change it to a tag on Debian 12, Ubuntu 22.04 or later.`,
      "blocker",
    );
  }
  return result;
}
