import type { Reporter } from "../../core/events.ts";
import { signalProcess } from "../../core/system/signal.ts";
import { poll } from "../../core/waiting.ts";
import { SessionClient, SessionGoneError, UnresponsiveError } from "./client.ts";

export interface Stopped {
  existed: boolean;
  /** What went wrong on the way, in a session that has ended all the same. */
  failure?: unknown;
  /** It did not answer, and so had no last flush. */
  killed?: boolean;
}

/** Ends the environment's session. A `beforeTerminate` hook that fails leaves it running, unless `force`. */
export async function stopSession(environmentId: string, report: Reporter, { force = false } = {}): Promise<Stopped> {
  let client: SessionClient | undefined;
  try {
    client = await SessionClient.connect(environmentId, report);
    if (!client) return { existed: false };
    await client.request("stop", { force });
  } catch (error) {
    if (error instanceof UnresponsiveError) return kill(error, report);
    if (!client?.ended && !(error instanceof SessionGoneError)) {
      client?.drop();
      throw error;
    }
  }
  return { existed: true, failure: await client?.leave().catch((error: unknown) => error) };
}

async function kill({ pid, message }: UnresponsiveError, report: Reporter): Promise<Stopped> {
  report("warning", `${message} It was killed, and any changes not yet sent go at the next start.`);
  signalProcess(-pid, "SIGKILL");
  await poll(() => !signalProcess(pid, 0), { timeoutMs: 2000 });
  return { existed: true, killed: true };
}
