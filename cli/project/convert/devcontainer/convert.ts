import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import type { ProjectDraft } from "../../schema/schema.ts";
import * as values from "../../schema/values.ts";
import { type Conversion, newNotes, noteOtherKeys } from "../conversion.ts";
import { readJsonFile } from "../json-file.ts";
import { convertCommands } from "./commands.ts";
import { convertCompose } from "./compose.ts";
import type { Context, Surroundings } from "./context.ts";
import { bringsDocker, convertFeatures } from "./features.ts";
import { convertImage } from "./image.ts";
import { convertPorts, convertRequirements, noteRunArguments } from "./machine.ts";
import { convertMounts, findWorkspace, runArgument } from "./mounts.ts";
import { devContainer, PASSED_OVER } from "./schema.ts";
import { convertEnvironment } from "./variables.ts";

const NEEDS_A_REPOSITORY =
  /\b(git (?!clone|init|config +--(global|system))[a-z-]+|(pre-commit|lefthook|overcommit) +(--)?install|husky)\b|(?<![\w/])\.git\b(?![\w-])/;

function isInRepository(folder: string): boolean {
  return existsSync(join(folder, ".git")) || (dirname(folder) !== folder && isInRepository(dirname(folder)));
}

function needsGit(commands: string, { folder, note }: Context): boolean {
  const use = NEEDS_A_REPOSITORY.exec(commands)?.[0];
  if (use && !isInRepository(folder))
    note(
      "commands",
      `\`${use}\` needs a git repository, and this folder is in none. Run \`git init\` and commit first.`,
      "blocker",
    );
  return use !== undefined;
}

/** What `-e NAME=VALUE` and `-e NAME` give, and the variables that the file recommends to set. */
function otherVariables(context: Context): Record<string, string> {
  const recommended = Object.keys(context.written.secrets ?? {}).filter(
    (name) => values.variableName.safeParse(name).success,
  );
  const pairs = [...recommended, ...runArgument(context, /^(-e|--env)$/)].map((pair) => pair.split(/=(.*)/s));
  return Object.fromEntries(pairs.map(([name, value = `\${localEnv:${name}}`]) => [name, value]));
}

export async function convertDevContainer(
  file: string,
  folder: string,
  surroundings: Surroundings,
): Promise<Conversion> {
  const written = readJsonFile(file, devContainer, PASSED_OVER);
  const { notes, note } = newNotes();
  const context: Context = { ...surroundings, written, file, folder, note, secrets: new Set() };
  noteOtherKeys(written, devContainer, "", note, PASSED_OVER);
  noteRunArguments(context);

  const composed = convertCompose(context);
  const workspace = findWorkspace(composed?.dev, context);
  context.workspace = workspace.folder;
  const image = await convertImage(composed?.dev, context);
  const entries = [...image.metadata, written];
  const layers = (key: "containerEnv" | "remoteEnv") =>
    entries.map((entry): [string, typeof written.remoteEnv] => [key, entry[key]]);
  const { env, path } = convertEnvironment(
    [
      ["environment", composed?.env],
      ["runArgs", otherVariables(context)],
      ...layers("containerEnv"),
      ...layers("remoteEnv"),
    ],
    image.env,
    context,
  );
  const commands = convertCommands(image.metadata, composed?.programs ?? {}, workspace, context);
  const { mounts, ignore, docker } = convertMounts(
    workspace,
    composed?.dev,
    [commands.text, ...Object.values(env)].join("\n"),
    context,
  );
  const needsDocker = docker || composed?.compose !== undefined || image.metadata.some(({ id }) => bringsDocker(id));
  const features = await convertFeatures(image.base, needsDocker, commands.text, context);

  const draft: Partial<ProjectDraft> = {
    ...image.draft,
    ...(features.lacksUser && image.metadata.length === 0 && { user: undefined }),
    ...convertRequirements(features.docker, context),
    features: features.features,
    mounts,
    forwarding: convertPorts(image.metadata, composed?.ports ?? [], composed?.hosts ?? [], context),
    ignore,
    tools: features.tools,
    packages: [...new Set([...features.packages, ...commands.packages])],
    path,
    git: needsGit(commands.text, context) || undefined,
    docker: (features.docker && !composed?.compose) || undefined,
    compose: composed?.compose,
    env: Object.fromEntries(Object.entries(env).filter(([name]) => !context.secrets.has(name))),
    secrets: [...context.secrets],
    setup: commands.setup,
    services: commands.services,
    hooks: commands.beforeCreate.length > 0 ? { beforeCreate: commands.beforeCreate } : undefined,
  };
  return { file, draft, notes };
}
