// The lifecycle commands, as `setup`, `services` and a hook.
import { join, posix } from "node:path";
import { nameFrom } from "../../../core/text/names.ts";
import { quote, quoteAll } from "../../../core/text/shell.ts";
import type { Context } from "./context.ts";
import type { Workspace } from "./mounts.ts";
import type { Command, Metadata } from "./schema.ts";
import { asSetup } from "./setup.ts";
import { fitted, withScripts } from "./shell-lines.ts";
import { plainValue, VARIABLE } from "./variables.ts";

const ONCE = ["onCreateCommand", "updateContentCommand", "postCreateCommand"] as const;
const AT_EACH_START = { postStartCommand: "post-start", postAttachCommand: "post-attach" } as const;

/** Sure not to end by itself. */
const IS_SERVER =
  /(^|&& *)((npm|pnpm|yarn|bun)( run)? (dev|start|serve|watch)|\S*rails s(erver)?|\S+ \S*manage\.py runserver|php artisan serve)( [^&;]*)?$/;
const MAY_STAY =
  /(^|[\s/:])(dev|serve|server|runserver|start|watch|up|s|uvicorn|gunicorn|nodemon|foreman|-w|(?<!(npm|yarn|bun) )run)(?![\w/-])/;

export interface Commands {
  setup: string[];
  services: Record<string, string>;
  beforeCreate: string[];
  packages: string[];
  /** All that runs on the machine, with the scripts that it leads to. */
  text: string;
}

/** One command as a shell line. What only the running shell knows is left to it. */
function shellLine(command: Command, on: "laptop" | "machine", context: Context): string {
  const line = typeof command === "string" ? command.trim() : quoteAll(command);
  return line.replace(
    VARIABLE,
    (whole, source: string | undefined, name = "", fallback = "", plain = "", offset = 0) => {
      const put = (value: Parameters<typeof fitted>[0]): string => fitted(value, line, offset);
      // Commands start in the project's folder.
      const isHere =
        plain === "localWorkspaceFolder" ||
        (plain === "containerWorkspaceFolder" && on === "machine" && !context.bootsImage);
      if (!source) return isHere ? put({ variable: "PWD" }) : put({ text: plainValue(plain, context) ?? whole });
      if (!/^[A-Za-z_]\w*$/.test(name)) return put({ text: fallback });
      if (on === "machine" && source !== "containerEnv" && !/^(HOME|USER|PATH)$/.test(name)) {
        if (!context.laptop[name]) return put({ text: fallback });
        context.secrets.add(name);
      }
      return put({ variable: fallback ? `${name}:-${fallback.replace(/["$`\\]/g, "\\$&")}` : name });
    },
  );
}

/** Fails if any fails, once all have ended. */
function sideBySide(lines: string[]): string[] {
  if (lines.length < 2) return lines;
  const started = lines.map((line, index) => `sh -c ${quote(line)} & p${index}=$!`);
  return [
    `${started.join("; ")}; e=0; for p in ${lines.map((_, index) => `$p${index}`).join(" ")}; do wait $p || e=$?; done; exit $e`,
  ];
}

/** A service is started again when it ends. That suits a server that failed, but not a build or a test that did. */
function asService(line: string, mayStay = MAY_STAY.test(line)): string {
  if (IS_SERVER.test(line)) return line;
  return `sh -c ${quote(line)}${mayStay ? " &&" : '; echo "Ended with exit code $?";'} exec tail -f /dev/null`;
}

/** `programs` are those of a compose file. The image's own commands come before the file's. */
export function convertCommands(
  metadata: Metadata[],
  programs: Record<string, string>,
  workspace: Workspace,
  context: Context,
): Commands {
  const { written } = context;
  const way = workspace.folder === "/" ? "" : posix.relative(workspace.root, workspace.folder);
  const inFolder = (line: string): string => (way ? `cd ${quote(way)} || exit; ${line}` : line);
  const folder = join(context.folder, way);
  const linesIn = (
    commands: Record<string, Command> = {},
    on: "laptop" | "machine" = "machine",
  ): [name: string, line: string][] =>
    Object.entries(commands).flatMap(([name, command]) => {
      const line = shellLine(command, on, context);
      return line ? [[name, line]] : [];
    });
  const result: Commands = { setup: [], services: {}, beforeCreate: [], packages: [], text: "" };
  const addService = (wanted: string, line: string, mayStay?: boolean): void => {
    const name = nameFrom(wanted, "service");
    const free = Object.hasOwn(result.services, name) ? `${name}-${Object.keys(result.services).length}` : name;
    result.services[free] = inFolder(asService(line, mayStay));
    result.text += `${withScripts(line, folder)}\n`;
  };
  const entries = [...metadata, written];
  for (const key of ONCE) {
    for (const entry of entries) {
      const steps = linesIn(entry[key]).flatMap(([name, line]) => {
        // `setup` has to end before anything else can start.
        const server = IS_SERVER.exec(line);
        if (server) addService(name || "dev", (/\bcd /.test(line) ? line : server[0]).replace(/^&& */, ""));
        const rest = server ? line.slice(0, server.index).trim() : line;
        result.text += `${withScripts(rest, folder)}\n`;
        return asSetup(key, rest, folder, result.packages, context) || [];
      });
      result.setup.push(...sideBySide(steps).map(inFolder));
    }
  }
  for (const [name, line] of Object.entries(programs)) addService(name, line, true);
  for (const [key, stage] of Object.entries(AT_EACH_START) as [keyof typeof AT_EACH_START, string][]) {
    for (const [name, line] of entries.flatMap((entry) => linesIn(entry[key]))) {
      addService(MAY_STAY.test(line) ? name || "app" : `${stage} ${name}`, line);
    }
  }
  result.beforeCreate = sideBySide(linesIn(written.initializeCommand, "laptop").map(([, line]) => line));
  return result;
}
