// The spec's `${…}` variables, and the container's environment.
import { basename, posix } from "node:path";
import { nameFrom } from "../../../core/text/names.ts";
import type { ProjectDraft } from "../../schema/schema.ts";
import * as values from "../../schema/values.ts";
import type { Context } from "./context.ts";

export const VARIABLE =
  /\$\{(?:(localEnv|env|containerEnv):([^}:]*)(?::([^}]*))?|((?:local|container)WorkspaceFolder(?:Basename)?|devcontainerId))\}/g;

/** vessel.yml is committed, so no other variable of the laptop's is ever written into it. */
const HARMLESS = /^(USER|USERNAME|TZ|LANG|LC_ALL)$/;

const MACHINE = { HOME: "/home/vessel", USER: "vessel" };

/** The value of a variable that is not an environment's. */
export function plainValue(name: string, { folder, workspace }: Context): string | undefined {
  const known: Record<string, string | undefined> = {
    localWorkspaceFolder: folder,
    localWorkspaceFolderBasename: basename(folder),
    containerWorkspaceFolder: workspace,
    containerWorkspaceFolderBasename: workspace && posix.basename(workspace),
    devcontainerId: nameFrom(basename(folder), "project"),
  };
  return known[name];
}

/** Fills in the variables. As the spec says, one that is unset gives its default, or else nothing. */
export function expand(key: string, text: string, context: Context, container: Record<string, string> = {}): string {
  return text.replace(VARIABLE, (whole, source?: string, name = "", fallback = "", plain = "") => {
    if (!source) return plainValue(plain, context) ?? whole;
    if (source === "containerEnv") return Object.hasOwn(container, name) ? (container[name] as string) : fallback;
    const own = Object.hasOwn(context.laptop, name) ? context.laptop[name] : undefined;
    if (own && HARMLESS.test(name)) return own;
    if (own) {
      const used = fallback ? `"${fallback}"` : "nothing";
      context.note(
        key,
        `has ${used} in place of your ${name}, since vessel.yml is meant to be committed. Correct it there if it matters.`,
      );
    }
    return fallback;
  });
}

/** The folders that a new value of PATH adds. */
function pathEntries(key: string, value: string, context: Context, container: Record<string, string>): string[] {
  const own = expand(
    key,
    value.replace(/\$\{(containerEnv:|localEnv:|env:)?PATH(:[^}]*)?\}|\$PATH\b/g, ""),
    context,
    container,
  );
  return own
    .split(":")
    .map((entry) => entry.replace(/^(\$HOME|\$\{HOME\}|\/home\/vessel)(?=\/)/, "~"))
    .map((entry) =>
      context.workspace && entry.startsWith(`${context.workspace}/`) && !context.bootsImage
        ? posix.relative(context.workspace, entry)
        : entry,
    )
    .filter((entry) => values.pathEntry.safeParse(entry).success && !/^(\/usr(\/local)?)?\/s?bin$|\$/.test(entry));
}

/** Later layers win, and see the earlier ones as `containerEnv`. `fromImage` is only there to be referred to. */
export function convertEnvironment(
  layers: [key: string, variables: Record<string, string> | undefined][],
  fromImage: Record<string, string>,
  context: Context,
): { env: Record<string, string>; path: ProjectDraft["path"] } {
  const { note, laptop, secrets, workspace } = context;
  const env: Record<string, string> = {};
  let path: string[] = [];
  for (const [layer, variables = {}] of layers) {
    const container = { ...fromImage, ...MACHINE, ...env };
    for (const [name, value] of Object.entries(variables)) {
      const key = `${layer}.${name}`;
      const passesOn = new RegExp(`^\\$\\{(localEnv|env):${name.replace(/\W/g, "")}(:[^}]*)?\\}$`).exec(value.trim());
      secrets.delete(name);
      if (!values.variableName.safeParse(name).success)
        note(key, "left out, since a shell cannot have a variable of this name.");
      else if (name === "PATH") path = [...pathEntries(key, value, context, container), ...path];
      else if (Object.hasOwn(MACHINE, name) || name === "SSH_AUTH_SOCK")
        note(key, "left out, since the machine sets its own.", "info");
      else if (passesOn && laptop[name] && !HARMLESS.test(name)) {
        secrets.add(name);
        delete env[name];
      } else {
        // Whatever would mount the laptop's folder from inside the container now has the machine's.
        env[name] = expand(
          key,
          value.replaceAll("${localWorkspaceFolder}", "${containerWorkspaceFolder}"),
          context,
          container,
        );
        if (passesOn && !env[name])
          note(
            key,
            "is blank, since this shell has no such variable. To send yours, move it from `env` to `secrets`.",
            "info",
          );
        if (context.bootsImage || !workspace || !`${env[name]}/`.includes(`${workspace}/`)) continue;
        note(key, `left out, since this provider has no ${workspace}.`);
        delete env[name];
      }
    }
  }
  return { env, path: [...new Set(path)] };
}
