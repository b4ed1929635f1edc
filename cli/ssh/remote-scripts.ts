// The shell that vessel runs on the other end of a connection. It needs only a POSIX sh there.
import { quote, quoteAll } from "../core/shell.ts";

// sshd passes no signals to a command without a terminal, so each one leaves its process group's id in a file. The
// script outlives its command in order to turn a death by signal into an exit code, which ssh would report as 255.
const RUN = `vessel_pid="\${0%/*}/$1.pid"
echo $$ >"$vessel_pid"
trap 'rm -f "$vessel_pid"' EXIT
trap : HUP INT QUIT TERM
cd "$2" 2>/dev/null || { echo "vessel: $2 is not on the machine. Is it ignored? Run this from a folder that is synced." >&2; exit 1; }
. "\${0%/*}/env"
shift 2
"$@"
`;

/** Makes the connection's scratch folder, which goes, with the commands still running, when the connection does. */
export const GREETING = `vessel_scratch=$(mktemp -d "\${TMPDIR:-/tmp}/vessel.XXXXXXXX") || exit
trap '{
  for f in "$vessel_scratch"/*.pid; do read -r p <"$f" && kill -s HUP -- "-$p"; done
  for f in "$vessel_scratch"/*.daemon; do read -r p <"$f" && kill "$p"; done
} 2>/dev/null; rm -rf "$vessel_scratch"' EXIT
trap exit HUP PIPE TERM
printf %s ${quote(RUN)} >"$vessel_scratch/run" && : >"$vessel_scratch/env" &&
printf '%s\\0' "$vessel_scratch" "$HOME" "$(id -un)" "$(id -u)" "$(uname -s)" "\${VESSEL_NODE:-$(command -v node)}" \\
  "\${VESSEL_LOG_DIR-}" "\${VESSEL_SUPERVISOR_CONF-}" "\${VESSEL_SERVICES_DIR-}"`;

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

/** Signals a command and all that it started. It may be a moment from having begun. */
export function signalScript(scratch: string, id: string, signal: NodeJS.Signals): string {
  const file = quote(`${scratch}/${id}.pid`);
  return `for try in 1 2 3 4 5 6 7 8 9 10; do
  if read -r pid 2>/dev/null <${file}; then kill -s ${signal.slice(3)} -- "-$pid"; exit; fi
  sleep 0.1
done`;
}
