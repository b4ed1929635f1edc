// Where a command line, a config file or a program's source says that a server listens.
import type { Service } from "../stack.ts";
import { envOf } from "./env-files.ts";
import type { Folder } from "./folder.ts";
import { settingsFilesIn } from "./settings.ts";
import { captured } from "./shapes.ts";

const MAX_SOURCES_READ = 80;

export function asPort(text: string | undefined): number | undefined {
  const port = Number(text);
  return Number.isInteger(port) && port > 0 && port < 65_536 ? port : undefined;
}

export function portInCommand(line: string): number | undefined {
  return asPort(
    captured(
      line,
      /(?:--port|\s-p|--listen|\s-l)[= ]["']?(?:\$\{\w+:?-)?(\d{2,5})\b/,
      /\bPORT(?:=|:-|:=)["']?(\d{2,5})\b/,
      /(?:runserver\w*|--bind|\s-b|\s-S)[= ](?:[\w.]*:)?(\d{2,5})(?![.\d])/,
    ),
  );
}

const IN_SOURCE = [
  /\b(?:PORT|port)["'\])]{0,3}\s*(?:\|\||\?\?|,|or)\s*(?:[\w.]{1,60}\s*(?:\|\||\?\?)\s*){0,3}["']?(\d{4,5})\b/,
  /\b(?:[lL]isten\w*|Run|run|Start|bind|serve)\(\s*[(&]?(?:["'][\w.]*["'],\s*|["'][\w.]*:)?(\d{4,5})\b/,
  /\b(?:[aA]ddr\w*|listen|bind)["']?\s*(?::=|[:=,])\s*["'][\w.]*:(\d{4,5})["']/,
  /\[\d+, \d+, \d+, \d+\], (\d{4,5})\b/,
  /"port"[^;]{0,200}?\bdefault_value\("(\d{4,5})"/,
  /\b(?:PORT|[pP]ort)["']?\s*(?::=|[:=])\s*["']?:?(\d{4,5})\b/,
];

/** These are ports that the app connects to. */
const OTHERS = new Set([1025, 1433, 1883, 2525, 3306, 5432, 5672, 6379, 9092, 9200, 11211, 27017]);

/** The port in the first of these files that names one. */
export function portInSource(folder: Folder, files: readonly string[]): number | undefined {
  for (const file of files.slice(0, MAX_SOURCES_READ)) {
    const code = folder.code(file);
    const port = IN_SOURCE.map((pattern) => asPort(captured(code, pattern))).find((one) => one && !OTHERS.has(one));
    if (port) return port;
  }
  return undefined;
}

/** Where a program of the project's own listens, for which no framework decides. */
export function listeningOf(
  folder: Folder,
  sources: readonly string[],
  usual: number,
): Pick<Service, "port" | "isPortAssumed" | "readsPort"> {
  const settings = settingsFilesIn(folder);
  const exposed = asPort(captured(folder.code("Dockerfile"), /^EXPOSE +(\d{4,5})\b/im));
  const stated = asPort(envOf(folder).PORT) ?? portInSource(folder, settings) ?? portInSource(folder, sources);
  if (stated) return { port: stated };
  const readsPort = sources
    .slice(0, MAX_SOURCES_READ)
    .some((file) => /["']PORT["']|env\.PORT\b/.test(folder.code(file)));
  return { port: exposed ?? usual, isPortAssumed: readsPort || !exposed, readsPort };
}
