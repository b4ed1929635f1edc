// What an idle machine does before it stops, or in place of stopping.
import { spawn } from "node:child_process";
import { request } from "node:http";
import type { IdleClock } from "./idle.ts";
import type { Log } from "./log.ts";
import type { Settings } from "./settings.ts";

const FLY_API = "/.fly/api";
const ANSWER_TIMEOUT_MS = 30_000;
const CHORE_TIMEOUT_MS = 10 * 60_000;

function succeeds(program: string, args: string[], log: Log): Promise<boolean> {
  return new Promise((resolve) => {
    const child = spawn(program, args, { stdio: ["ignore", log.fd, log.fd] });
    const timer = setTimeout(() => child.kill("SIGKILL"), CHORE_TIMEOUT_MS);
    const end = (code: unknown): void => {
      clearTimeout(timer);
      resolve(code === 0);
    };
    child.on("error", end).on("exit", end);
  });
}

/** Gives Fly's refusal, if that is clear. A request that worked may well lose its answer in the suspension. */
function askToSuspend(path: string): Promise<string | undefined> {
  return new Promise((resolve) => {
    const asking = request({ socketPath: FLY_API, method: "POST", path, timeout: ANSWER_TIMEOUT_MS }, (reply) => {
      const { statusCode = 0 } = reply.on("error", () => {}).resume();
      resolve(statusCode >= 400 && statusCode < 500 ? `HTTP ${statusCode}` : undefined);
    });
    asking.on("timeout", () => asking.destroy());
    asking.on("error", ({ syscall, message }: NodeJS.ErrnoException) => {
      resolve(syscall === "connect" ? message : undefined);
    });
    asking.end();
  });
}

/** Whether sshd was due for its updates, and has had them. */
export async function refreshSshd({ refresh }: Settings, log: Log): Promise<boolean> {
  return refresh !== undefined && succeeds("/bin/sh", [refresh], log);
}

/** False if the machine should stop after all. A suspension that never comes shows when the clock next runs out. */
export async function suspend({ suspendPath }: Settings, clock: IdleClock, log: Log, reason: string): Promise<boolean> {
  if (!suspendPath || clock.awaitsResume) return false;
  // Fly may drop a suspended machine's memory, and with it whatever had not reached the disk.
  await succeeds("sync", [], log);
  if (clock.inUse) return true;
  log.write("monitor", `suspending: ${reason}`);
  clock.awaitFirstLogin(true);
  const refusal = await askToSuspend(suspendPath);
  if (refusal) log.write("monitor", `Fly did not suspend the machine: ${refusal}`);
  return refusal === undefined;
}
