import { spawn, spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { createInterface } from "node:readline";
import type { Log } from "./log.ts";
import { SFTP_COMMAND } from "./login.ts";
import { Restarting } from "./restarting.ts";
import { type Settings, statePaths } from "./settings.ts";
import { MACHINE_MARK, sshdArguments } from "./sweep.ts";

const STARTS_BEFORE_GIVING_UP = 3;

export interface SshdEvents {
  onListening(): void;
  onLogin(): void;
  onCannotRun(reason: string): void;
}

/** Without PAM, sshd turns away even a key when the account's password is locked, as root's often is. */
export function needsPam(user: string): boolean {
  try {
    return `\n${readFileSync("/etc/shadow", "utf8")}`.includes(`\n${user}:!`);
  } catch {
    return false;
  }
}

function configuration(settings: Settings): string {
  const paths = statePaths(settings.stateDir);
  // HOME names a folder with no rc files for the account's own shell, which only has to start the login script.
  return `ListenAddress ${settings.listen}
HostKey ${settings.hostKeyFile}
PidFile none
AuthorizedKeysFile ${paths.authorizedKeys}
StrictModes no
AllowUsers "${settings.user}"
PermitRootLogin ${settings.user === "root" ? "prohibit-password" : "no"}
AuthenticationMethods publickey
PasswordAuthentication no
ChallengeResponseAuthentication no
${needsPam(settings.user) ? "UsePAM yes" : ""}
LoginGraceTime 20
MaxStartups 100:30:200
MaxSessions 200
ClientAliveInterval 15
ClientAliveCountMax 3
UseDNS no
PrintMotd no
PrintLastLog no
PermitUserRC no
StreamLocalBindUnlink yes
SetEnv HOME=${settings.stateDir}
Subsystem sftp ${SFTP_COMMAND}
ForceCommand exec /bin/sh ${paths.loginScript}
`;
}

function writeConfiguration(settings: Settings): void {
  const paths = statePaths(settings.stateDir);
  writeFileSync(paths.authorizedKeys, `${settings.publicKey}\n`, { mode: 0o644 });
  // From 9.8, sshd shuts out an address that fails logins. Behind a proxy, scanners and the user share one address.
  // Older versions refuse the option.
  const base = configuration(settings);
  writeFileSync(paths.sshdConfig, `${base}PerSourcePenalties no\n`);
  if (spawnSync(settings.sshd, ["-t", "-f", paths.sshdConfig]).status !== 0) writeFileSync(paths.sshdConfig, base);
}

export function startSshd(settings: Settings, log: Log, events: SshdEvents): Restarting {
  writeConfiguration(settings);
  let startsWithoutListening = 0;
  let lastLine = "";
  const onLine = (line: string): void => {
    lastLine = line;
    log.write("sshd", line);
    if (line.startsWith("Accepted publickey ")) events.onLogin();
    if (line.startsWith("Server listening on ")) {
      startsWithoutListening = 0;
      events.onListening();
    }
  };
  const sshd = new Restarting(
    () => {
      startsWithoutListening += 1;
      const child = spawn(settings.sshd, sshdArguments(settings.stateDir), {
        env: { PATH: "/usr/bin:/bin:/usr/sbin:/sbin", [MACHINE_MARK]: settings.stateDir },
        stdio: ["ignore", "ignore", "pipe"],
        detached: true,
      });
      createInterface({ input: child.stderr, crlfDelay: Infinity }).on("line", onLine);
      return child;
    },
    (how) => {
      if (startsWithoutListening >= STARTS_BEFORE_GIVING_UP) events.onCannotRun(lastLine || how);
      else log.write("monitor", `sshd ended (${how}); starting it again`);
    },
  );
  sshd.start();
  return sshd;
}
