import { spawn } from "node:child_process";
import { mkdirSync, statSync, writeFileSync } from "node:fs";
import { signalProcess } from "../cli/core/system/signal.ts";
import type { Log } from "./log.ts";
import { giveToUser } from "./login.ts";
import { familyOf, startedWith } from "./processes.ts";
import { Restarting } from "./restarting.ts";
import { type Settings, statePaths } from "./settings.ts";

function configuration(settings: Settings): string {
  const paths = statePaths(settings.stateDir);
  const asRoot = process.getuid?.() === 0;
  return `[supervisord]
${asRoot ? "user=root" : ""}
[unix_http_server]
file=${paths.supervisorSocket}
chmod=0700
${asRoot ? `chown=${statSync(settings.home).uid}` : ""}
[rpcinterface:supervisor]
supervisor.rpcinterface_factory=supervisor.rpcinterface:make_main_rpcinterface
[supervisorctl]
serverurl=unix://${paths.supervisorSocket}
[include]
files=${settings.imageServices ?? ""} ${paths.services}/*.conf
`;
}

/** Services outlive a supervisord that was killed, and would hold their ports against their successors. */
function endOrphans(settings: Settings, supervisordPid: number | undefined): void {
  const socket = statePaths(settings.stateDir).supervisorSocket;
  const isService = startedWith(`SUPERVISOR_SERVER_URL=unix://${socket}`);
  const inSession = (session?: number): boolean => session !== undefined && session === supervisordPid;
  for (const { pid } of familyOf((entry) => inSession(entry.session) || isService(entry.pid))) {
    signalProcess(pid, "SIGKILL");
  }
}

/** Writes supervisord's config. Its programs inherit `env`. */
export function prepareSupervisord(program: string, settings: Settings, env: NodeJS.ProcessEnv, log: Log): Restarting {
  const paths = statePaths(settings.stateDir);
  mkdirSync(paths.services, { recursive: true });
  giveToUser(paths.services, settings);
  writeFileSync(paths.supervisorConfig, configuration(settings), { mode: 0o644 });
  // Flags, so that a [supervisord] section among the image's files cannot overrule them.
  const args = [
    "--nodaemon",
    `--configuration=${paths.supervisorConfig}`,
    `--pidfile=${settings.stateDir}/supervisord.pid`,
    `--childlogdir=${settings.logDir}`,
    "--logfile=/dev/null",
    "--logfile_maxbytes=0",
  ];
  return new Restarting(
    () => spawn(program, args, { env, cwd: "/", stdio: ["ignore", log.fd, log.fd], detached: true }),
    (how, pid) => {
      log.write("monitor", `supervisord ended (${how}); starting it again`);
      endOrphans(settings, pid);
    },
  );
}
