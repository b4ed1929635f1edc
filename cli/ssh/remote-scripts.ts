// The shell that vessel runs on the other end of a connection. It needs only a POSIX sh there.
import { quote, quoteAll } from "../core/shell.ts";
import { withArguments } from "./script.ts";
import greeting from "./scripts/link/greeting.sh";
import run from "./scripts/link/run.sh";
import signalCommand from "./scripts/link/signal.sh";

export const GREETING = withArguments(greeting, run);

/** What the greeting learns of the other end. A missing thing is the empty string. */
export interface RemoteFacts {
  scratch: string;
  home: string;
  user: string;
  uid: string;
  system: string;
  node: string;
  logFolder: string;
  supervisorConfig: string;
  servicesFolder: string;
}

export function parseGreeting(output: string): RemoteFacts | undefined {
  const fields = output.split("\0");
  if (fields.length !== 10) return undefined;
  const next = (): string => fields.shift() ?? "";
  return {
    scratch: next(),
    home: next(),
    user: next(),
    uid: next(),
    system: next(),
    node: next(),
    logFolder: next(),
    supervisorConfig: next(),
    servicesFolder: next(),
  };
}

export function exportLines(env: Record<string, string>): string {
  return Object.entries(env)
    .map(([name, value]) => `export ${quote(`${name}=${value}`)}\n`)
    .join("");
}

/** One word is a shell line; several are exactly those arguments; none is a login shell. */
export function commandLine(
  scratch: string,
  id: string,
  folder: string,
  words: readonly string[],
  env: Record<string, string> = {},
): string {
  const shell = ["sh", "-c", 'exec "${SHELL:-sh}" "$@"', "sh"];
  const argv = words.length > 1 ? words : [...shell, ...(words.length === 1 ? ["-c", ...words] : ["-l"])];
  const variables = Object.entries(env).map(([name, value]) => `${name}=${value}`);
  return `exec ${variables.length > 0 ? `env ${quoteAll(variables)} ` : ""}sh ${quoteAll([`${scratch}/run`, id, folder, ...argv])}`;
}

export function signalScript(scratch: string, id: string, signal: NodeJS.Signals): string {
  return withArguments(signalCommand, `${scratch}/${id}.pid`, signal.slice(3));
}
