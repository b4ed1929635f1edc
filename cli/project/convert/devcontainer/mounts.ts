// Where the container had the project and its volumes, as `mounts`.
import { basename, posix } from "node:path";
import { pathWithin } from "../../../core/system/tree.ts";
import { nameFrom } from "../../../core/text/names.ts";
import type { ComposeMount, ComposeService } from "../../compose/service.ts";
import { mountPath } from "../../schema/image-keys.ts";
import type { Context } from "./context.ts";
import { expand } from "./variables.ts";

type Mount = Omit<ComposeMount, "readOnly">;

/** The values that `runArgs` gives a flag, as `--flag=value` or as the next word. */
export function runArgument({ written }: Context, flag: RegExp): string[] {
  const args = written.runArgs ?? [];
  return args.flatMap((arg, index) => {
    const [name = "", value] = arg.split(/[= ](.*)/s);
    return flag.test(name) ? (value ?? args[index + 1] ?? []) : [];
  });
}

/** A folder of the laptop's home is not brought along, so its variable needs no note of its own. */
function fill(text: string, context: Context): string {
  return expand("mounts", text.replace(/^(\$\{(localEnv|env):[^}]*\})+/, "~"), context);
}

function mountOf(written: string | Partial<Mount>, context: Context): Mount {
  const keys =
    typeof written === "string"
      ? Object.fromEntries(written.split(",").map((pair) => pair.trim().split(/=(.*)/s)))
      : written;
  const { type = "volume", src, source = src, dst, destination = dst, target = destination ?? "" } = keys;
  return {
    type,
    source: source && fill(source, context),
    target: posix.normalize(fill(target, context)).replace(/(?<=.)\/$/, ""),
  };
}

function writtenMounts(context: Context): Mount[] {
  const { workspaceMount, mounts = [] } = context.written;
  const volumes = runArgument(context, /^(-v|--volume)$/).map((text) => {
    const [source = "", target] = fill(text, context).split(":");
    return { type: /^[/~.]/.test(source) && target ? "bind" : "volume", source, target: target ?? source };
  });
  return [...(workspaceMount ? [workspaceMount] : []), ...mounts, ...runArgument(context, /^--mount$/), ...volumes].map(
    (mount) => mountOf(mount, context),
  );
}

export interface Workspace {
  /** The project's folder in the container. */
  root: string;
  /** Where commands start: `root`, or a folder inside it. */
  folder: string;
}

export function findWorkspace(service: ComposeService | undefined, context: Context): Workspace {
  const { written, folder: project } = context;
  const roots = [...(service?.volumes ?? []), ...writtenMounts(context)].flatMap(({ type, source = "", target }) => {
    const way = type === "bind" && source.startsWith("/") ? pathWithin(source, project) : undefined;
    return way === undefined || !target.startsWith("/") ? [] : [posix.resolve(target, way)];
  });
  const usual = `/workspaces/${basename(project)}`;
  const given = written.workspaceFolder
    ? expand("workspaceFolder", written.workspaceFolder, context)
    : service?.raw.working_dir;
  const folder = posix.resolve("/", String(given || (roots[0] ?? usual)));
  const holds = (root: string): boolean => pathWithin(root, folder) !== undefined;
  return { root: [...roots, usual].find(holds) ?? (folder === "/" ? (roots[0] ?? usual) : folder), folder };
}

/** Version managers of Microsoft's images, which keep what they install outside the home folder. */
const MANAGERS: [command: RegExp, folder: string][] = [
  [/\bnvm install\b/, "/usr/local/share/nvm"],
  [/\brvm install\b/, "/usr/local/rvm"],
  [/\brbenv install\b/, "/usr/local/share/rbenv"],
  [/\bsdk install\b/, "/usr/local/sdkman"],
];

export interface Mounts {
  mounts: Record<string, string>;
  ignore: string[];
  /** Whether the container had the laptop's Docker. */
  docker: boolean;
}

/** `text` is that of the commands and variables, which shows what else they expect to stay. */
export function convertMounts(
  { root }: Workspace,
  service: ComposeService | undefined,
  text: string,
  context: Context,
): Mounts {
  const { folder, note } = context;
  const result: Mounts = { mounts: {}, ignore: [], docker: false };
  const link = (path: string, target: string): void => {
    if (!context.bootsImage) return;
    if (mountPath.safeParse(path).success) result.mounts[path] = target;
    else
      note("mounts", `${path} is the machine's own, so nothing is mounted there.`, path === root ? "warning" : "info");
  };
  const volume = (path: string): void => link(path, `~/.volumes/${nameFrom(path, "volume")}`);
  const besideProject = [...text.matchAll(/\/workspaces\/[^\s/:"']+/g)].some(
    ([path]) => !`${root}/`.startsWith(`${path}/`),
  );
  if (besideProject && root.startsWith("/workspaces/")) volume("/workspaces");
  link(root, ".");
  for (const [command, path] of MANAGERS) if (command.test(text)) volume(path);
  for (const { type, source = "", target } of [...(service?.volumes ?? []), ...writtenMounts(context)]) {
    const [inWorkspace, inProject] = [
      pathWithin(root, target),
      source.startsWith("/") ? pathWithin(folder, source) : undefined,
    ];
    if (!target.startsWith("/") || inWorkspace === "" || type === "tmpfs") continue;
    if (/docker[\w-]*\.sock$/.test(target)) result.docker = true;
    else if (type === "volume") {
      // What the container kept apart from the laptop's files stays on the machine. The home outlasts a boot anyway.
      if (inWorkspace) result.ignore.push(`/${inWorkspace.replace(/[\\*?[\]]/g, "\\$&")}`);
      else if (!/^\/(root|home|var\/lib\/docker)(\/|$)/.test(target)) volume(target);
    } else if (inProject !== undefined && inWorkspace === undefined) link(target, inProject || ".");
    else if (inProject !== inWorkspace || inProject === undefined) {
      if (source.startsWith("/") && pathWithin(source, folder) !== undefined) continue;
      note(
        "mounts",
        `${target} came from this computer, and the machine will not have it. If you need it, add it under \`sync\`.`,
        "info",
      );
    }
  }
  return result;
}
