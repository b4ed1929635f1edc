import { chownSync, statSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { quote } from "../cli/core/text/shell.ts";
import { SETTING_VARIABLES, type Settings, statePaths } from "./settings.ts";
import { MACHINE_MARK } from "./sweep.ts";

/** `VESSEL_PASS_X` becomes `X` in logins and services without touching the monitor, as NODE_OPTIONS would. */
export const PASS_PREFIX = "VESSEL_PASS_";

/** What sshd asks the login script to run for the sftp subsystem. */
export const SFTP_COMMAND = "vessel-sftp-server";

/** Below the home folder: the project's PATH and variables, which a session writes and every login reads. */
export const LOGIN_ENVIRONMENT = ".local/share/vessel/environment.sh";

const WITHHELD = [...SETTING_VARIABLES, "VESSEL_HOST_KEY", "VESSEL_INSTALL", "PWD", "OLDPWD", "SHLVL", "TERM", "_"];

/** The one environment of commands, shells and services. */
export function loginEnvironment(settings: Settings, inherited: NodeJS.ProcessEnv): Record<string, string> {
  const env: Record<string, string> = {};
  const names = Object.keys(inherited);
  for (const name of names) {
    if (!WITHHELD.includes(name) && !name.startsWith(PASS_PREFIX)) env[name] = inherited[name] as string;
  }
  for (const name of names) {
    if (name.startsWith(PASS_PREFIX)) env[name.slice(PASS_PREFIX.length)] = inherited[name] as string;
  }
  const path = (env.PATH || "/usr/local/bin:/usr/bin:/bin").split(":");
  if (settings.supervisord) {
    const paths = statePaths(settings.stateDir);
    env.VESSEL_SUPERVISOR_CONF = paths.supervisorConfig;
    env.VESSEL_SERVICES_DIR = paths.services;
    if (!path.includes(dirname(settings.supervisord))) path.push(dirname(settings.supervisord));
  }
  return {
    ...env,
    PATH: path.join(":"),
    // /etc/profile resets PATH, so the machine's profile puts it back from here.
    VESSEL_PATH: path.join(":"),
    HOME: settings.home,
    USER: settings.user,
    LOGNAME: settings.user,
    SHELL: settings.shell,
    VESSEL_NODE: process.execPath,
    VESSEL_LOG_DIR: settings.logDir,
    [MACHINE_MARK]: settings.stateDir,
  };
}

/** Gives a file to the login user, who owns the home. */
export function giveToUser(path: string, settings: Settings): void {
  const { uid, gid } = statSync(settings.home);
  if (process.getuid?.() === 0) chownSync(path, uid, gid);
}

/** sshd runs this script for every session, since its own SetEnv cannot carry a newline or change the folder. */
export function writeLoginScript(settings: Settings, env: Record<string, string>): void {
  const exports = Object.keys(env)
    .filter((name) => /^[A-Za-z_]\w*$/.test(name))
    // Through `command`, a name that the shell holds read-only, such as UID, does not end the login.
    .map((name) => `command export ${name}=${quote(env[name] as string)}`);
  const script = `{
${exports.join("\n")}
cd "$HOME" || cd /
! /bin/sh -n "$HOME/${LOGIN_ENVIRONMENT}" || . "$HOME/${LOGIN_ENVIRONMENT}"
} 2>/dev/null
[ -n "\${SSH_ORIGINAL_COMMAND-}" ] || exec "$SHELL" -l
set -- "$SSH_ORIGINAL_COMMAND"
unset SSH_ORIGINAL_COMMAND
case $1 in ${SFTP_COMMAND} | "${SFTP_COMMAND} ") exec ${quote(settings.sftpServer)} ;; esac
exec "$SHELL" -c "$1"
`;
  const { loginScript } = statePaths(settings.stateDir);
  writeFileSync(loginScript, script, { mode: 0o600 });
  giveToUser(loginScript, settings);
}
