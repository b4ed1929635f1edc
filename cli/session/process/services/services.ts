// The services of vessel.yml, under supervisord.
import { VesselError } from "../../../core/errors.ts";
import type { Link } from "../../../ssh/link.ts";
import { runCaptured } from "../../../ssh/remote-command.ts";
import { exportLines } from "../../../ssh/remote-scripts.ts";
import { withArguments } from "../../../ssh/script.ts";
import install from "../../../ssh/scripts/services/install.sh";
import restart from "../../../ssh/scripts/services/restart.sh";
import service from "../../../ssh/scripts/services/service.sh";
import states from "../../../ssh/scripts/services/states.sh";
import inShell from "../../../ssh/scripts/shells/line.sh";
import { supervisorOf } from "../../../ssh/supervisor.ts";
import { idFor } from "../../../store/paths.ts";
import type { ServiceState, ServiceStatus } from "../../protocol.ts";
import type { ServiceSource } from "./source.ts";

const UPDATE_TIMEOUT_MS = 60_000;
const NO_SUPERVISOR = 99;
// How long a service has to stay up before it counts as running: at first, and once it has exited.
const STEADY_SECONDS = 4;
const RECOVERED_SECONDS = 10;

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

function stateOf(runner: string, seconds: number, exits: number): ServiceState {
  if (runner === "ended") return "failed";
  if (runner === "stopped") return "stopped";
  if (exits > 0) return seconds < RECOVERED_SECONDS ? "restarting" : "running";
  return runner === "new" || seconds < STEADY_SECONDS ? "starting" : "running";
}

/** One set of services on one connection. */
export class Supervised implements ServiceSource {
  readonly names: string[];

  constructor(
    private readonly link: Link,
    private readonly set: ServiceSet,
  ) {
    this.names = Object.keys(set.services);
  }

  /** Makes the machine run exactly these. Gives false if it has no supervisord. */
  async install(): Promise<boolean> {
    const { shell, facts } = this.link;
    const { supervisorConfig, servicesFolder, logFolder } = supervisorOf(facts);
    const files = this.names.flatMap((name) => [name, this.keyOf(name), this.scriptOf(name), this.programOf(name)]);
    const own = facts.supervisorConfig ? "" : OWN_SUPERVISOR;
    const script = withArguments(install, supervisorConfig, own, servicesFolder, logFolder, ...files);
    const { code, output } = await shell.run(script, { timeoutMs: UPDATE_TIMEOUT_MS });
    if (code === 0 || code === NO_SUPERVISOR) return code === 0;
    throw new VesselError(`supervisord did not take the services: ${output.trim()}`, "See `vessel logs`.");
  }

  async states(): Promise<ServiceStatus[]> {
    const { shell, facts } = this.link;
    const keys = this.names.map((name) => this.keyOf(name));
    const { output } = await shell.run(withArguments(states, supervisorOf(facts).servicesFolder, ...keys));
    const lines = [...output.matchAll(/^(\d+) (\w+) (-?\d+) (\d+) (\d+)$/gm)];
    return this.names.map((name, index) => {
      const [, logFrom, runner, seconds, exits, code] = lines[index] ?? [];
      if (runner === undefined) return { name, state: "unknown" };
      return {
        name,
        state: stateOf(runner, Number(seconds), Number(exits)),
        exits: Number(exits),
        exitCode: Number(exits) > 0 ? Number(code) : undefined,
        logFrom: Number(logFrom),
        pid: Number(runner) || undefined,
      };
    });
  }

  async restart(names: readonly string[]): Promise<void> {
    const { controlPath, facts } = this.link;
    const { supervisorConfig, servicesFolder } = supervisorOf(facts);
    const chosen = names.flatMap((name) => [name, this.keyOf(name)]);
    // A service may take seconds to stop, which would hold up all else on the connection's own shell.
    const place = { controlPath, facts, folder: "/", commandId: "restart", forwardAgent: false };
    let said = "";
    const code = await runCaptured(place, ["sh", "-c", restart, "sh", supervisorConfig, servicesFolder, ...chosen], {
      onOutput: (text) => {
        said += text;
      },
      signal: AbortSignal.timeout(UPDATE_TIMEOUT_MS),
    });
    if (code !== 0)
      throw new VesselError(`supervisord did not restart the services: ${said.trim()}`, "See `vessel logs machine`.");
  }

  /** supervisord restarts a program whose key has changed, so each session starts it on the files it has just synced. */
  private keyOf(name: string): string {
    return idFor(JSON.stringify([process.pid, name, { ...this.set, services: this.set.services[name] }]));
  }

  /** The user's line goes in a script, out of reach of supervisord's own syntax. */
  private scriptOf(name: string): string {
    const { services, environment, env, folder } = this.set;
    const { facts } = this.link;
    const state = `${supervisorOf(facts).servicesFolder}/${this.keyOf(name)}.state`;
    // Into a pipe, Python would keep its lines back until it had a few kilobytes of them.
    const defaults = exportLines({ HOME: facts.home, USER: facts.user, PYTHONUNBUFFERED: "1", ...env });
    const command = ["sh", "-c", inShell, "sh", "", services[name] ?? ""];
    return `${defaults}${environment}${withArguments(service, state, folder, ...command)}\n`;
  }

  private programOf(name: string): string {
    const { facts } = this.link;
    return `[program:${name}]
command=/bin/sh "%(here)s/${name}.sh"
environment=VESSEL_SESSION="${this.keyOf(name)}"
user=${facts.user}
autorestart=true
stopasgroup=true
killasgroup=true
stopwaitsecs=5
redirect_stderr=true
stdout_logfile=${supervisorOf(facts).logFolder.replaceAll("%", "%%")}/${name}.log
stdout_logfile_maxbytes=5MB
stdout_logfile_backups=1
`;
  }
}
