import { basename, dirname, relative, resolve } from "node:path";
import * as z from "zod";
import { nameFrom } from "../../core/names.ts";
import { quoteAll } from "../../core/shell.ts";
import type { ProjectDraft } from "../schema.ts";
import * as values from "../values.ts";
import { type Conversion, entriesMatching, type Note, newNotes, noteOtherKeys } from "./conversion.ts";
import { readJsonFile } from "./json-file.ts";

const oneCommand = z.union([z.string(), z.array(z.string()).transform(quoteAll)]);
const command = z.union([oneCommand, z.record(z.string(), oneCommand)]);
const variables = z.record(z.string(), z.string());
const build = z.looseObject({ dockerfile: values.path, context: values.path, args: variables }).partial();

const schema = z
  .looseObject({
    $schema: z.string(),
    image: z.string(),
    build,
    dockerFile: values.path,
    context: values.path,
    forwardPorts: values.listOf(z.string()),
    containerEnv: variables,
    remoteEnv: variables,
    initializeCommand: command,
    onCreateCommand: command,
    updateContentCommand: command,
    postCreateCommand: command,
    postStartCommand: command,
  })
  .partial();

type DevContainer = z.output<typeof schema>;
type CommandKey = keyof typeof schema.shape & `${string}Command`;

/** Gives the text with what is known filled in, or notes why the key is left out. */
type Expand = (key: string, text: string) => string | undefined;

const VARIABLE = /\$\{(?:(?:localEnv|containerEnv|env):[^}]*|(?:local|container)Workspace\w+|devcontainerId)\}/;

export function findDevContainer(folder: string): string | undefined {
  const folders = entriesMatching(folder, /^\.devcontainer$/i);
  const filesIn = (parent: string): string[] => entriesMatching(parent, /^devcontainer\.json$/i);
  return [
    ...folders.flatMap(filesIn),
    ...entriesMatching(folder, /^\.?devcontainer\.json$/i),
    ...folders.flatMap((parent) => entriesMatching(parent, /./)).flatMap(filesIn),
  ][0];
}

function expander(folder: string, note: Note): Expand {
  return (key, text) => {
    const expanded = text.replaceAll("${localWorkspaceFolderBasename}", () => basename(folder));
    const unknown = VARIABLE.exec(expanded)?.[0];
    if (!unknown) return expanded;
    note(key, `left out, since vessel.yml has nothing like ${unknown}`);
    return undefined;
  };
}

function convertImage(written: DevContainer, expand: Expand, note: Note): string | undefined {
  const image = written.image && expand("image", written.image);
  const parsed = values.image.safeParse(image);
  if (image && !parsed.success) note("image", `"${image}" is not an image reference`);
  // There, `php` is the image of that name and not our preset.
  return parsed.data?.replace(/^\w+$/, "$&:latest");
}

function convertBuild(
  written: DevContainer,
  fromProject: (path: string) => string,
  expand: Expand,
  note: Note,
): ProjectDraft["build"] {
  noteOtherKeys(written.build, build, "build.", note);
  const dockerfile = written.build?.dockerfile ?? written.dockerFile;
  if (!dockerfile) return undefined;
  const args = convertVariables("build.args", written.build?.args, expand, note);
  return {
    dockerfile: fromProject(dockerfile),
    context: fromProject(written.build?.context ?? written.context ?? "."),
    args: Object.keys(args).length > 0 ? args : undefined,
  };
}

/** With `secrets`, a variable that takes the laptop's value of the same name is added to them. */
function convertVariables(
  key: string,
  written: Record<string, string> | undefined,
  expand: Expand,
  note: Note,
  secrets?: Set<string>,
): Record<string, string> {
  const env: Record<string, string> = {};
  for (const [name, value] of Object.entries(written ?? {})) {
    if (!values.variableName.safeParse(name).success) note(`${key}.${name}`, "not the name of a variable");
    else if (value === "null") note(`${key}.${name}`, "vessel.yml cannot unset a variable");
    else if (secrets && value.trim().replace("${env:", "${localEnv:") === `\${localEnv:${name}}`) secrets.add(name);
    else {
      const expanded = expand(`${key}.${name}`, value);
      if (expanded !== undefined) env[name] = expanded;
    }
  }
  return env;
}

function convertPorts(ports: readonly string[], note: Note): string[] {
  const forwards = ports.flatMap((written) => {
    const port = /^(?:localhost:|127\.0\.0\.1:)?(\d+)$/i.exec(written.trim())?.[1];
    if (port && values.forward.safeParse(port).success) return [String(Number(port))];
    note("forwardPorts", `"${written}" is not a port of the machine itself`);
    return [];
  });
  return [...new Set(forwards)];
}

/** A key's shell lines, by name. Those that would run side by side run one after another. */
function linesOf(written: DevContainer, key: CommandKey, expand: Expand): [name: string, line: string][] {
  const given = written[key] ?? {};
  return Object.entries(typeof given === "string" ? { "": given } : given).flatMap(([name, text]) => {
    // Commands start in the project's folder, and a shell reads the machine's variables by itself.
    const own = key === "initializeCommand" ? ["local", "localEnv"] : ["container", "containerEnv"];
    const forShell = text
      .replaceAll(`\${${own[0]}WorkspaceFolder}`, "${PWD}")
      .replace(new RegExp(`\\$\\{${own[1]}:(\\w+)\\}`, "g"), "${$1}");
    // The words of a list were quoted, and a shell fills in nothing there.
    const line = expand(key, text.includes("'") ? text : forShell)?.trim();
    return line ? [[name, line] as [string, string]] : [];
  });
}

/** A service is started again when it ends, so a command that has succeeded waits until the machine stops. */
function asService([name, line]: [string, string]): [string, string] {
  return [nameFrom(`post-start ${name}`, ""), `${quoteAll(["sh", "-c", line])} && exec tail -f /dev/null`];
}

export function convertDevContainer(file: string, folder: string): Conversion {
  const written = readJsonFile(file, schema);
  const { notes, note } = newNotes();
  const expand = expander(folder, note);
  const lines = (key: CommandKey): string[] => linesOf(written, key, expand).map(([, line]) => line);
  const fromProject = (path: string): string =>
    relative(
      folder,
      resolve(
        dirname(file),
        path.replace("${localWorkspaceFolder}", () => folder),
      ),
    ) || ".";
  noteOtherKeys(written, schema, "", note);

  const secrets = new Set<string>();
  const variablesIn = (key: "containerEnv" | "remoteEnv"): [string, string][] =>
    Object.entries(convertVariables(key, written[key], expand, note, secrets));
  const env = [...variablesIn("containerEnv"), ...variablesIn("remoteEnv")].filter(([name]) => !secrets.has(name));
  const beforeCreate = lines("initializeCommand");
  const draft: Partial<ProjectDraft> = {
    image: convertImage(written, expand, note),
    build: convertBuild(written, fromProject, expand, note),
    forwarding: convertPorts(written.forwardPorts ?? [], note),
    env: Object.fromEntries(env),
    secrets: [...secrets],
    setup: [...lines("onCreateCommand"), ...lines("updateContentCommand"), ...lines("postCreateCommand")],
    services: Object.fromEntries(linesOf(written, "postStartCommand", expand).map(asService)),
    hooks: beforeCreate.length > 0 ? { beforeCreate } : undefined,
  };
  return { file, draft, notes };
}
