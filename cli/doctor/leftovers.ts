import { existsSync, readFileSync } from "node:fs";
import { execa } from "execa";
import { type Reporter, silent } from "../core/events.ts";
import { signalProcess } from "../core/system/signal.ts";
import { SessionClient, UnresponsiveError } from "../session/client/client.ts";
import { stopSession } from "../session/client/stop.ts";
import { sessionPidPath } from "../session/protocol.ts";
import type { Environment } from "../store/environments.ts";

/** A session, or the remains of one, that nothing will end by itself. */
export interface Orphan {
  description: string;
  end(report: Reporter): Promise<unknown>;
}

/** Whether the dead session's process group still holds its daemon or its connection, and so is not a reused number. */
async function hasRemains(pid: number): Promise<boolean> {
  if (!(pid > 1) || !signalProcess(-pid, 0)) return false;
  const { stdout } = await execa("ps", ["-A", "-ww", "-o", "pid=,pgid=,stat=,command="], { reject: false });
  const group = String(stdout ?? "")
    .split("\n")
    .map((line) => line.trim().split(/\s+/))
    .filter(([, pgid, state]) => Number(pgid) === pid && !state?.startsWith("Z"));
  const ours = group.some((words) => / daemon run$|-oControlMaster=yes/.test(words.join(" ")));
  return ours && !group.some(([member]) => Number(member) === pid);
}

export async function orphanOf({ id, name, folder, kind }: Environment): Promise<Orphan | undefined> {
  const stop = (report: Reporter): Promise<unknown> => stopSession(id, report, { force: true });
  try {
    const client = await SessionClient.connect(id, silent);
    client?.drop();
    if (client)
      return existsSync(folder) || kind === "mirror"
        ? undefined
        : { description: `The session of ${name} has lost its folder`, end: stop };
  } catch (error) {
    if (!(error instanceof UnresponsiveError)) throw error;
    return { description: `The session of ${name} (process ${error.pid}) does not answer`, end: stop };
  }
  const pid = existsSync(sessionPidPath(id)) ? Number(readFileSync(sessionPidPath(id), "utf8")) : 0;
  if (!(await hasRemains(pid))) return undefined;
  return {
    description: `The dead session of ${name} (process ${pid}) left processes running`,
    end: async () => signalProcess(-pid, "SIGKILL"),
  };
}
