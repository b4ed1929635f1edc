// The first thing that a connection runs. It needs only a POSIX sh at the other end.
import { quote } from "../core/text/shell.ts";
import { withArguments } from "./script.ts";
import greeting from "./scripts/link/greeting.sh";
import loginPath from "./scripts/link/login-path.sh";
import run from "./scripts/link/run.sh";
import arrive from "./scripts/shells/arrive.sh";
import bashrc from "./scripts/shells/bashrc.sh";
import line from "./scripts/shells/line.sh";
import login from "./scripts/shells/login.sh";
import zshenv from "./scripts/shells/zshenv.sh";

/** What each connection keeps in its scratch folder. */
export const SCRATCH_FILES = { env: "", "login-path": loginPath, run, line, login, arrive, bashrc, ".zshenv": zshenv };

export const GREETING = withArguments(greeting, ...Object.entries(SCRATCH_FILES).flat());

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
  /** The login shell. A session of an older vessel gives neither this nor `chatty`. */
  shell?: string;
  /** Its start-up files print, even with no terminal. */
  chatty?: boolean;
}

export function parseGreeting(output: string): RemoteFacts | undefined {
  const fields = output.split("\0");
  if (fields.length !== 11) return undefined;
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
    shell: next(),
  };
}

export function exportLines(env: Record<string, string>): string {
  return Object.entries(env)
    .map(([name, value]) => `export ${quote(`${name}=${value}`)}\n`)
    .join("");
}
