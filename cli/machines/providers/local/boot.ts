import { spawn } from "node:child_process";
import { closeSync, existsSync, openSync, readFileSync, rmSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { homedir, userInfo } from "node:os";
import { join } from "node:path";
import { logTail } from "../../../../idle-monitor/log.ts";
import { PASS_PREFIX } from "../../../../idle-monitor/login.ts";
import { commandOf } from "../../../../idle-monitor/processes.ts";
import { MACHINE_MARK, sweep } from "../../../../idle-monitor/sweep.ts";
import { VesselError } from "../../../core/errors.ts";
import type { TaskContext } from "../../../core/events.ts";
import { packagePath } from "../../../core/package.ts";
import { exclusively } from "../../../core/system/lock.ts";
import { findProgram } from "../../../core/system/programs.ts";
import { signalProcess } from "../../../core/system/signal.ts";
import { poll } from "../../../core/waiting.ts";
import { publicKey } from "../../../store/keys.ts";
import { privateFolder } from "../../../store/paths.ts";
import { furnishHome, removeHome } from "./home.ts";
import { homeOf, type LocalMachine, layoutOf, machineFile } from "./layout.ts";
import { type OpenSshServer, requireOpenSsh } from "./openssh.ts";
import { type RunningMachine, runningMachine } from "./running.ts";
import { findSupervisord, supervisordFolder } from "./supervisord.ts";

const BOOT_TIMEOUT_MS = 30_000;
const PORT_ATTEMPTS = 3;
// Longer than the monitor takes to stop its services in good order.
const STOP_GRACE_MS = 6000;

/** With PATH and RUSTUP_HOME, all that the machine gets of the laptop's environment, which may hold tokens. */
const INHERITED = ["LANG", "LC_ALL", "TZ", "TMPDIR", "VESSEL_FIRST_LOGIN_TIMEOUT"];

/** `preferred` if it is free, and else any free port. */
function freePort(preferred = 0): Promise<number> {
  return new Promise((resolve, reject) => {
    const server = createServer((socket) => socket.destroy());
    server.on("error", (error) => (preferred === 0 ? reject(error) : resolve(freePort())));
    server.listen(preferred, "127.0.0.1", () => {
      const { port } = server.address() as AddressInfo;
      server.close(() => resolve(port));
    });
  });
}

function monitorArguments(id: string, { sshd, sftpServer }: OpenSshServer): string[] {
  const layout = layoutOf(id);
  const supervisord = findSupervisord();
  const flags = {
    state: layout.state,
    logs: layout.logs,
    user: userInfo().username,
    home: homeOf(id),
    shell: findProgram("bash", ["/bin"]) ?? "/bin/sh",
    sshd,
    "sftp-server": sftpServer,
    "host-key": layout.hostKey,
    "failure-file": layout.failure,
    ...(supervisord && { supervisord }),
  };
  return [...Object.entries(flags).flatMap(([name, value]) => [`--${name}`, value]), "--on-laptop"];
}

function monitorEnvironment(id: string, machine: LocalMachine, port: number, clientKey: string): NodeJS.ProcessEnv {
  // The `cargo` on PATH looks for its toolchains below the home folder, and the machine has another.
  const rustup = process.env.RUSTUP_HOME || join(homedir(), ".rustup");
  return {
    ...(existsSync(rustup) && { RUSTUP_HOME: rustup }),
    ...Object.fromEntries(INHERITED.map((name) => [name, process.env[name]])),
    PATH: `${process.env.PATH ?? "/usr/bin:/bin"}:${supervisordFolder()}`,
    ...Object.fromEntries(Object.entries(machine.env).map(([name, value]) => [PASS_PREFIX + name, value])),
    ...(process.platform === "darwin" && { BASH_SILENCE_DEPRECATION_WARNING: "1" }),
    VESSEL_PUBLIC_KEY: clientKey,
    VESSEL_SSH_LISTEN: `127.0.0.1:${port}`,
    VESSEL_IDLE_TIMEOUT: String(machine.idleTimeoutMs / 1000),
    [MACHINE_MARK]: layoutOf(id).state,
  };
}

/** Gives the machine once it listens, or nothing if the monitor ends first. */
async function launch(id: string, args: string[], env: NodeJS.ProcessEnv): Promise<RunningMachine | undefined> {
  const layout = layoutOf(id);
  rmSync(layout.state, { recursive: true, force: true });
  privateFolder(layout.state);
  const log = openSync(join(privateFolder(layout.logs), "machine.log"), "a");
  const monitor = spawn(process.execPath, [packagePath("dist", "idle-monitor.cjs"), ...args], {
    cwd: "/",
    env,
    stdio: ["ignore", "ignore", log],
    detached: true,
  });
  closeSync(log);
  monitor.unref();
  let ended = false;
  for (const event of ["exit", "error"]) {
    monitor.on(event, () => {
      ended = true;
    });
  }
  await poll(() => ended || runningMachine(id), { timeoutMs: BOOT_TIMEOUT_MS, everyMs: 10 });
  return runningMachine(id);
}

async function boot(id: string, context: TaskContext): Promise<RunningMachine> {
  const layout = layoutOf(id);
  const machine = machineFile(id).read();
  if (!machine) throw new VesselError("The local machine's settings are missing.", "Run `vessel init`.");
  const args = monitorArguments(id, await requireOpenSsh(context));
  // The last boot may still be stopping, or may have been killed.
  if (existsSync(layout.state)) await sweep(layout.state, STOP_GRACE_MS);
  rmSync(layout.stoppedByUser, { force: true });
  if (!machine.keepsHome) removeHome(homeOf(id));
  furnishHome(homeOf(id));

  for (let attempt = 1; ; attempt++) {
    const port = await freePort(attempt === 1 ? machine.port : 0);
    const running = await launch(id, args, monitorEnvironment(id, machine, port, publicKey(id, "client")));
    if (running) {
      if (port !== machine.port) machineFile(id).write({ ...machine, port });
      return running;
    }
    await sweep(layout.state, 0);
    const failure = existsSync(layout.failure) ? readFileSync(layout.failure, "utf8") : logTail(layout.logs, 20);
    // Another program can take the port between our look and sshd's.
    if (attempt < PORT_ATTEMPTS && failure.includes("Address already in use")) continue;
    const cause = failure.trim() || `it could write no log in ${layout.logs}, whose disk may be full.`;
    throw new VesselError(`The local machine did not start: ${cause}`, "Run `vessel doctor`.");
  }
}

export function ensureBooted(id: string, context: TaskContext): Promise<RunningMachine> {
  return exclusively(layoutOf(id).lock, async () => runningMachine(id) ?? boot(id, context), context.signal);
}

/** Ends the machine and all that runs on it, then does `andThen` before anything can wake it. */
export function halt(id: string, andThen: () => void): Promise<void> {
  const layout = layoutOf(id);
  return exclusively(layout.lock, async () => {
    const running = runningMachine(id);
    if (running) await askToStop(running.pid);
    await sweep(layout.state, running ? 0 : STOP_GRACE_MS);
    andThen();
  });
}

/** The monitor goes first, so that it stops its services in order and does not restart them. */
async function askToStop(pid: number): Promise<void> {
  signalProcess(pid, "SIGTERM");
  await poll(() => commandOf(pid) === "", { timeoutMs: STOP_GRACE_MS });
}
