// Drives a provider directly and logs in with plain ssh, for tests of the machine itself.
import { randomBytes } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { onTestFinished } from "vitest";
import { silent } from "../../cli/core/events.ts";
import { saveEnvironment } from "../../cli/store/environments.ts";
import { ensureKeys, publicKey } from "../../cli/store/keys.ts";
import {
  environmentFolder,
  privateFolder,
  removeEnvironmentFolder,
  shortEnvironmentFolder,
} from "../../cli/store/paths.ts";
import { readTree } from "./files.ts";
import { QUICK_KEY_EXCHANGE } from "./sshd.ts";
import { until } from "./wait.ts";

export const quietly = { report: silent };

export const AWKWARD_TEXT = `it's "100%" $HOME \`id\` %(x)s \\n é\nsecond line\n`;

export function machineSpec(changes = {}) {
  const size = { size: "shared-cpu-1x", memoryMb: 1024, volumeGb: 1, dedicatedIpv4: false };
  return { image: "debian:bookworm-slim", ...size, idleTimeoutMs: 120_000, env: {}, secrets: {}, ...changes };
}

let keys: Promise<object>;

/** An environment with keys and no machine yet. */
export async function newEnvironment(provider) {
  const id = randomBytes(6).toString("hex");
  // One pair serves all the environments of a test file, of which there may be a hundred.
  keys ??= ensureKeys(id).then(() => readTree(environmentFolder(id)));
  for (const [name, key] of Object.entries(await keys)) {
    writeFileSync(join(privateFolder(environmentFolder(id)), name), key, { mode: 0o600 });
  }
  const record = { name: "shop", kind: "project", folder: "/nowhere", remotePath: "", phase: "ready", createdAt: "" };
  const environment = { id, provider, ...record, applied: {}, machine: {} };
  saveEnvironment(environment);
  return environment;
}

/** Plain ssh to a route, held to the environment's host key. */
export function sshClient(id, { user, port }) {
  const folder = shortEnvironmentFolder(id);
  const config = join(folder, `test_ssh_${port}`);
  writeFileSync(join(folder, "test_known_hosts"), `machine ${publicKey(id, "host")}\n`);
  writeFileSync(
    config,
    `HostName 127.0.0.1\nPort ${port}\nUser ${user}\nIdentityFile ${folder}/client_key\nIdentitiesOnly yes
BatchMode yes\nHostKeyAlias machine\nUserKnownHostsFile ${folder}/test_known_hosts\nConnectTimeout 10\n${QUICK_KEY_EXCHANGE}`,
  );
  const ssh = (args, options = {}) =>
    execa("ssh", ["-F", config, ...args], { reject: false, stripFinalNewline: false, input: "", ...options });
  const run = async (command, options = {}) => {
    const result = await ssh(["machine", command], options);
    if (result.failed) throw new Error(`${command} exited ${result.exitCode}:\n${result.stdout}${result.stderr}`);
    return result.stdout;
  };
  return { config, port, ssh, run };
}

/** Creates a machine that is destroyed when the test ends. `wake` gives a client once a login works. */
export async function newMachine(provider, name, changes = {}) {
  const environment = await newEnvironment(name);
  onTestFinished(async () => {
    await provider.destroy(environment, quietly);
    removeEnvironmentFolder(environment.id);
  }, 60_000);
  await provider.create(environment, machineSpec(changes), quietly);
  const wake = async () => {
    const client = sshClient(environment.id, await provider.wake(environment, quietly));
    await until(() => client.run("echo in"), 60_000);
    return client;
  };
  return { environment, wake, status: () => provider.inspect(environment) };
}

/** Starts a program under the machine's supervisord, as the session does. */
export async function startService({ run }, name, command) {
  const log = `%(ENV_VESSEL_LOG_DIR)s/${name}.log`;
  const program = `[program:${name}]\ncommand=${command}\nuser=${(await run("id -un")).trim()}\nstdout_logfile=${log}\n`;
  await run(`cat > "$VESSEL_SERVICES_DIR/${name}.conf"`, { input: program });
  await until(() => run('supervisorctl -c "$VESSEL_SUPERVISOR_CONF" update && echo done'));
}
