// Works out the one Compose project that `compose` and `databases` ask for.
import { posix } from "node:path";
import { VesselError } from "../../core/errors.ts";
import { decodeText } from "../../core/text/text-file.ts";
import { ENV_FILE_NAMES } from "../../project/compose/file-names.ts";
import { parseEnvFile, type Variables } from "../../project/compose/variables.ts";
import type { ComposeConfig, Database, ProjectConfig } from "../../project/config.ts";
import COPY_EXAMPLE from "../../ssh/scripts/containers/copy-example.sh";
import ENV_FILES from "../../ssh/scripts/containers/env-files.sh";
import { type DockerClient, failure, jsonIn, type Said, script } from "../client.ts";
import { type Account, accountFor, variablesFor } from "./accounts.ts";
import { dataNameOf, serviceFor } from "./databases.ts";
import { keepOnly, keepPostgresData, type Model, modelSchema } from "./model.ts";

const EXAMPLE_NAMES = [".env.dist", ".env.sample", ".env.example"];

const NOT_SYNCED =
  'Make what is missing. If you have the file and git ignores it, the machine lacks it: add it to `ignore` as in "!.env".';

/** The texts of those of the files that the machine has. */
async function readFiles(docker: DockerClient, names: readonly string[]): Promise<Map<string, string>> {
  const parts = (await docker.must(script(ENV_FILES, ...names), "Could not read .env")).split("\0").slice(1);
  return new Map(parts.flatMap((name, at) => (at % 2 ? [] : [[name, parts[at + 1] ?? ""] as const])));
}

/** In a fresh clone the variables are still in their examples, which `setup` copies only after the containers run. */
async function askCompose(docker: DockerClient, { files, services }: ComposeConfig): Promise<Said> {
  const candidates = [".env", ...EXAMPLE_NAMES.toReversed()].map((name) =>
    posix.join(posix.dirname(files[0] ?? "."), name),
  );
  const [first] = (await readFiles(docker, candidates)).keys();
  const ask = (...options: string[]): Promise<Said> =>
    docker.run([
      "docker",
      "compose",
      ...options,
      ...files.map((file) => `--file=${file}`),
      "config",
      "--format=json",
      ...services,
    ]);
  // An example need not be valid.
  const withExample = first && first !== candidates[0] && (await ask(`--env-file=${first}`));
  const said = withExample && withExample.code === 0 ? withExample : await ask();
  const missing = /env file (.+?) not found/.exec(said.stderr)?.[1];
  if (!missing) return said;
  const copied = await docker.run(script(COPY_EXAMPLE, missing));
  if (copied.code !== 0) return said;
  docker.report(
    "info",
    `The compose file needs ${posix.basename(missing)}, so it was made from ${copied.stdout.trim()}.`,
  );
  return askCompose(docker, { files, services });
}

/** The project's own services, as Compose itself reads them on the machine. */
export async function readModel(docker: DockerClient, { files, services }: ComposeConfig): Promise<Model> {
  const { stdout, stderr } = await askCompose(docker, { files, services });
  const { data: model } = modelSchema.safeParse(jsonIn(stdout));
  if (!model) {
    const isMissing = /no such file|not found|missing a value/i.test(stderr);
    const remedy = isMissing ? NOT_SYNCED : "Correct the file, or `compose` in vessel.yml.";
    const lines = stderr.split("\n").filter((line) => !line.includes("level=warning"));
    throw failure(`Compose cannot use ${files.join(", ") || "the project's compose file"}`, lines.join("\n"), remedy);
  }
  keepOnly(model, services);
  keepPostgresData(model);
  const used = JSON.stringify(model.services);
  const unset = new Set([...stderr.matchAll(/The \\?"(\w+)\\?" variable is not set/g)].map(([, name]) => name));
  if (unset.size > 0 && used.includes('""'))
    docker.report(
      "warning",
      `The compose file uses ${[...unset].join(", ")}, which neither \`env\` nor a .env on the machine sets.`,
    );
  return model;
}

export interface ProjectVariables {
  /** What the project sets itself. */
  own: Variables;
  /** The same, or that of the example which `setup` may be about to copy to .env. */
  expected: Variables;
}

export async function readVariables(docker: DockerClient, { env, secrets }: ProjectConfig): Promise<ProjectVariables> {
  const texts = await readFiles(docker, [...ENV_FILE_NAMES, ...EXAMPLE_NAMES]);
  const read = (names: string[]): Variables =>
    parseEnvFile(
      names.map((name) => decodeText(Buffer.from(texts.get(name)?.replace(/^\uFFFD+/, "") ?? ""))).join("\n"),
      env,
    );
  const inFiles = Object.entries(read(ENV_FILE_NAMES)).filter(([, value]) => value !== "");
  const hidden = secrets.map((name) => [name, process.env[name] ?? ""]);
  const own = { ...Object.fromEntries([...inFiles, ...hidden]), ...env };
  return { own, expected: texts.has(".env") ? own : { ...read(EXAMPLE_NAMES), ...own } };
}

export interface PlannedDatabase {
  database: Database;
  account: Account;
}

const MOVED_BY = 10_000;

/** Adds the databases to the model, each on a port that is not `taken`. Gives the variables that the project lacks. */
export function addDatabases(
  model: Model,
  { databases, name }: Pick<ProjectConfig, "databases" | "name">,
  { own, expected }: ProjectVariables,
  taken: ReadonlySet<number>,
): { planned: PlannedDatabase[]; variables: Variables } {
  let variables: Variables = {};
  const planned = databases.map((database): PlannedDatabase => {
    const { kind } = database;
    if (model.services[kind])
      throw new VesselError(`Both \`compose\` and \`databases\` have a ${kind}.`, "Take it out of one of them.");
    const account = accountFor(kind, expected, name);
    const asOwn = accountFor(kind, own, name);
    if (taken.has(account.port) && asOwn.portIsFixed) {
      throw new VesselError(
        `The project's variables look for ${kind} on port ${account.port}, which another program has.`,
        "Stop that program, or give the variables another port.",
      );
    }
    if (taken.has(account.port)) account.port = (account.port % MOVED_BY) + MOVED_BY;
    while (taken.has(account.port)) account.port++;
    model.services[kind] = serviceFor(database, account);
    model.volumes = { ...model.volumes, [dataNameOf(database)]: { name: `vessel_${dataNameOf(database)}` } };
    // Such a variable as PGSSLMODE would also apply to the project's server elsewhere.
    if (!asOwn.elsewhere) variables = { ...variablesFor(kind, account), ...variables };
    return { database, account };
  });
  return {
    planned,
    variables: Object.fromEntries(Object.entries(variables).filter(([key]) => !Object.hasOwn(own, key))),
  };
}
