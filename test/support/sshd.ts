import { spawn } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir, userInfo } from "node:os";
import { join } from "node:path";
import { execa } from "execa";
import { silent } from "../../cli/core/events.ts";
import { requireOpenSsh } from "../../cli/machines/providers/local/openssh.ts";
import { needsPam } from "../../idle-monitor/sshd.ts";
import { MACHINE_MARK, sshdArguments, sweep } from "../../idle-monitor/sweep.ts";
import { shareMutagenAgents } from "./agents.ts";
import { CACHE } from "./cache.ts";
import { freePort, until } from "./wait.ts";

/** A line of SSH config that saves each login 100 ms. */
export const QUICK_KEY_EXCHANGE = "KexAlgorithms curve25519-sha256\n";

function openSsh() {
  return requireOpenSsh({ report: silent }, join(CACHE, "openssh"));
}

/** The system's sshd, or else one unpacked into the cache. */
export async function sshdPath() {
  return (await openSsh()).sshd;
}

export async function makeKey(path) {
  await execa("ssh-keygen", ["-q", "-t", "ed25519", "-N", "", "-f", path]);
  return readFileSync(`${path}.pub`, "utf8").trim();
}

/**
 * "The user's own host": a plain sshd on loopback with none of vessel's variables or services. `configFile` is an SSH
 * config in which `alias` reaches it. Logins start in `home`, with `path` as their PATH and `shell` as their
 * shell. `settings` are further lines of sshd's config. A `bare` host has neither sftp nor Mutagen's agent.
 */
export async function startSshHost({
  alias = "devbox",
  path = process.env.PATH,
  shell = "",
  settings = "",
  bare = false,
} = {}) {
  const { sshd, sftpServer } = await openSsh();
  const root = realpathSync(mkdtempSync(join(tmpdir(), "vh-")));
  const [home, configFile, identityFile] = ["home", "ssh_config", "client"].map((name) => join(root, name));
  const { username } = userInfo();
  if (bare) mkdirSync(home);
  else shareMutagenAgents(home);
  const [hostKey] = await Promise.all([makeKey(join(root, "host")), makeKey(identityFile)]);
  const port = await freePort();
  // sshd always starts a login in the account's real home, so a forced command moves it.
  writeFileSync(
    join(root, "login.sh"),
    `cd "$HOME"\n[ -n "$SSH_ORIGINAL_COMMAND" ] || exec "$SHELL" -l\nexec "$SHELL" -c "$SSH_ORIGINAL_COMMAND"\n`,
  );
  writeFileSync(
    join(root, "sshd_config"),
    `ListenAddress 127.0.0.1:${port}
HostKey ${root}/host
AuthorizedKeysFile ${identityFile}.pub
PidFile none
StrictModes no
PasswordAuthentication no
PermitUserRC no
${needsPam(username) ? "UsePAM yes" : ""}
SetEnv HOME=${home} "PATH=${path}" ${MACHINE_MARK}=${root} ${shell && `SHELL=${shell}`}
${bare ? "" : `Subsystem sftp ${sftpServer}`}
${settings}
ForceCommand exec /bin/sh ${root}/login.sh
`,
  );
  writeFileSync(join(root, "known_hosts"), `[127.0.0.1]:${port} ${hostKey}\n`);
  writeFileSync(
    configFile,
    `Host ${alias}
  HostName 127.0.0.1
  Port ${port}
  User ${username}
  IdentityFile ${identityFile}
  IdentitiesOnly yes
  UserKnownHostsFile ${root}/known_hosts
`,
  );

  let log = "";
  const server = spawn(sshd, sshdArguments(root), { env: {}, stdio: ["ignore", "ignore", "pipe"] });
  server.stderr.on("data", (chunk) => {
    log += chunk;
  });
  /** Cuts every connection, ends what they started, and removes the home. */
  const stop = async () => {
    await sweep(root, 0);
    rmSync(root, { recursive: true, force: true });
  };
  await until(() => log.includes("Server listening") || server.exitCode !== null);
  if (server.exitCode !== null) {
    await stop();
    throw new Error(`sshd did not start:\n${log}`);
  }
  return { alias, configFile, identityFile, home, port, pid: server.pid, stop };
}
