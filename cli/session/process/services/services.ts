import { VesselError } from "../../../core/errors.ts";
import { quote } from "../../../core/shell.ts";
import type { Link } from "../../../ssh/link.ts";
import { exportLines, type RemoteFacts } from "../../../ssh/remote-scripts.ts";
import { supervisorOf } from "../../../ssh/supervisor.ts";
import { idFor } from "../../../store/paths.ts";

const UPDATE_TIMEOUT_MS = 60_000;

export interface ServiceSet {
  services: Record<string, string>;
  /** Shell text that sets PATH and the project's variables. */
  environment: string;
  env: Record<string, string>;
  folder: string;
}

// The connection ends the process in a `.daemon` file when it closes.
const OWN_SUPERVISOR = `[supervisord]
logfile=%(here)s/supervisord.log
pidfile=%(here)s/supervisord.daemon
[unix_http_server]
file=%(here)s/supervisor.sock
[supervisorctl]
serverurl=unix://%(here)s/supervisor.sock
[rpcinterface:supervisor]
supervisor.rpcinterface_factory=supervisor.rpcinterface:make_main_rpcinterface
[include]
files=%(here)s/services/*.conf
`;

function writeFile(path: string, content: string): string {
  return `printf %s ${quote(content)} >${quote(path)}`;
}

/** The user's line goes in a script, out of reach of supervisord's own syntax. */
function programFiles(name: string, line: string, set: ServiceSet, facts: RemoteFacts): string[] {
  const { environment, env, folder } = set;
  const { servicesFolder, logFolder } = supervisorOf(facts);
  const script = `${exportLines({ HOME: facts.home, USER: facts.user, ...env })}${environment}cd ${quote(folder)} || exit\nexec "\${SHELL:-sh}" -c ${quote(line)}\n`;
  // supervisord restarts a program whose section has changed, so each session starts it on the files it has just synced.
  const program = `[program:${name}]
command=/bin/sh "%(here)s/${name}.sh"
environment=VESSEL_SESSION="${idFor(`${process.pid} ${script}`)}"
user=${facts.user}
autorestart=true
stopasgroup=true
killasgroup=true
stopwaitsecs=5
redirect_stderr=true
stdout_logfile=${logFolder.replaceAll("%", "%%")}/${name}.log
stdout_logfile_maxbytes=5MB
stdout_logfile_backups=1
`;
  return [writeFile(`${servicesFolder}/${name}.sh`, script), writeFile(`${servicesFolder}/${name}.conf`, program)];
}

function control(facts: RemoteFacts, args: string): string {
  return `supervisorctl -c ${quote(supervisorOf(facts).supervisorConfig)} ${args}`;
}

const NO_SUPERVISOR = 99;

/** Makes the machine run exactly these services. Gives false if it has no supervisord. */
export async function runServices({ shell, facts }: Link, set: ServiceSet): Promise<boolean> {
  const { servicesFolder, supervisorConfig } = supervisorOf(facts);
  const startOwn = `command -v supervisord >/dev/null || exit ${NO_SUPERVISOR}
if [ ! -d ${quote(servicesFolder)} ]; then
  mkdir ${quote(servicesFolder)}; ${writeFile(supervisorConfig, OWN_SUPERVISOR)}; supervisord -c ${quote(supervisorConfig)} || exit
fi`;
  const script = [
    "umask 077",
    ...(facts.supervisorConfig ? [] : [startOwn]),
    `rm -f ${quote(servicesFolder)}/*.conf ${quote(servicesFolder)}/*.sh`,
    ...Object.entries(set.services).flatMap(([name, line]) => programFiles(name, line, set, facts)),
    // Logins work a moment before supervisord answers.
    `tries=0; until said=$(${control(facts, "update")} 2>&1); do`,
    `  tries=$((tries + 1)); [ $tries -lt 15 ] || { echo "$said"; exit 1; }; sleep 0.2`,
    "done",
  ];
  const { code, output } = await shell.run(script.join("\n"), { timeoutMs: UPDATE_TIMEOUT_MS });
  if (code === 0 || code === NO_SUPERVISOR) return code === 0;
  throw new VesselError(`supervisord did not take the services: ${output.trim()}`, "See `vessel logs`.");
}

/** The names of the services that keep exiting. */
export async function failingServices({ shell, facts }: Link): Promise<string[]> {
  const { output } = await shell.run(control(facts, "status"));
  return [...output.matchAll(/^(\S+)\s+(?:FATAL|BACKOFF)\b/gm)].map((match) => match[1] ?? "");
}
