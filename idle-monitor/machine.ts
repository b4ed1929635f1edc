import { renameSync, unlinkSync, writeFileSync } from "node:fs";
import { signalProcess } from "../cli/core/system/signal.ts";
import { Connections } from "./connections.ts";
import { IdleClock } from "./idle.ts";
import { Log } from "./log.ts";
import { loginEnvironment, writeLoginScript } from "./login.ts";
import { refreshSshd, suspend } from "./retire.ts";
import { type Settings, statePaths } from "./settings.ts";
import { startSshd } from "./sshd.ts";
import { prepareSupervisord } from "./supervisord.ts";
import { sweep } from "./sweep.ts";
import { sleep } from "./time.ts";

// A database needs time to stop cleanly. With the sweep, this is under the time that Fly is asked to allow.
const SERVICES_GRACE_MS = 45_000;
const SERVICES_GRACE_ON_LAPTOP_MS = 3000;
const OTHERS_GRACE_MS = 1000;

interface Ending {
  reason: string;
  signal: NodeJS.Signals;
  failed?: boolean;
}

function announceRunning(path: string, settings: Settings): void {
  const port = Number(settings.listen.split(":").pop());
  writeFileSync(`${path}.new`, JSON.stringify({ version: 1, pid: process.pid, port }));
  renameSync(`${path}.new`, path);
}

/** Runs the machine until it is idle or told to stop. Gives the reason if sshd could not run. */
export async function runMachine(settings: Settings): Promise<string | undefined> {
  const log = new Log(settings.logDir);
  const { running } = statePaths(settings.stateDir);
  const env = loginEnvironment(settings, process.env);
  writeLoginScript(settings, env);
  const supervisord = settings.supervisord ? prepareSupervisord(settings.supervisord, settings, env, log) : undefined;

  let end: (ending: Ending) => void = () => {};
  const ending = new Promise<Ending>((resolve) => {
    end = resolve;
  });
  for (const signal of ["SIGINT", "SIGTERM"] as const) process.on(signal, () => end({ reason: signal, signal }));

  const connections = new Connections(settings.user, () => sshd.child?.pid);
  const clock: IdleClock = new IdleClock(settings, connections, async (reason) => {
    if (phase !== "running") return;
    // On SIGHUP sshd starts itself again, from the new files.
    if (await refreshSshd(settings, log)) sshd.child?.kill("SIGHUP");
    if (clock.inUse || (await suspend(settings, clock, log, reason))) return;
    if (!clock.inUse) end({ reason, signal: "SIGTERM" });
  });
  let phase: "starting" | "running" | "stopping" = "starting";
  const sshd = startSshd(settings, log, {
    onListening: () => {
      if (phase !== "starting") return;
      phase = "running";
      announceRunning(running, settings);
      log.write("monitor", `ready; the machine stops ${settings.idleTimeoutMs / 1000} s after the last connection`);
      clock.start();
      supervisord?.start();
    },
    onLogin: () => clock.noteLogin(),
    onCannotRun: (cause) => end({ reason: `sshd cannot run: ${cause}`, signal: "SIGTERM", failed: true }),
  });

  const { reason, signal, failed } = await ending;
  phase = "stopping";
  try {
    unlinkSync(running);
  } catch {}
  log.write("monitor", `stopping: ${reason}`);
  // Connections are found through the listener, so they are looked up before it goes.
  const connected = connections.everyPid();
  const stopped = Promise.all([sshd.stop(signal), supervisord?.stop(signal)]);
  for (const pid of connected) signalProcess(pid, "SIGTERM");
  await Promise.race([stopped, sleep(settings.onLaptop ? SERVICES_GRACE_ON_LAPTOP_MS : SERVICES_GRACE_MS)]);
  await sweep(settings.stateDir, OTHERS_GRACE_MS, connected);
  return failed ? reason : undefined;
}
