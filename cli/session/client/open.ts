import { spawn } from "node:child_process";
import { closeSync, existsSync, openSync, renameSync, rmSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { VesselError } from "../../core/errors.ts";
import type { Reporter } from "../../core/events.ts";
import { selfCommand } from "../../core/package.ts";
import { replaceFile } from "../../core/system/replace-file.ts";
import { poll } from "../../core/waiting.ts";
import { environmentFolder } from "../../store/paths.ts";
import type { SessionPlan } from "../plan.ts";
import { PROTOCOL, sessionLogPath } from "../protocol.ts";
import { SessionClient } from "./client.ts";
import NODE_FLAGS from "./node-flags.json";

const LAUNCH_TIMEOUT_MS = 30_000;
const LOG_LIMIT_BYTES = 1 << 20;
const PATH_VARIABLES = ["VESSEL_HOME", "VESSEL_SSH_CONFIG", "VESSEL_MUTAGEN"];

/** Starts a session process, in a process group of its own. Gives a way to tell whether it has exited. */
function launch(environmentId: string): () => boolean {
  const path = sessionLogPath(environmentId);
  if ((statSync(path, { throwIfNoEntry: false })?.size ?? 0) > LOG_LIMIT_BYTES) renameSync(path, `${path}.old`);
  const log = openSync(path, "a", 0o600);
  const absolute = PATH_VARIABLES.map((name) => [name, process.env[name] && resolve(process.env[name])]);
  const [node, ...args] = selfCommand("session", environmentId);
  // A smaller nursery keeps a session that walks large trees from growing by 40 MB.
  const child = spawn(node, [...NODE_FLAGS, ...args], {
    cwd: "/",
    env: { ...process.env, ...Object.fromEntries(absolute) },
    detached: true,
    stdio: ["ignore", "ignore", log],
  });
  closeSync(log);
  child.unref();
  return () => child.exitCode !== null || child.signalCode !== null;
}

async function connectOrLaunch(
  environmentId: string,
  report: Reporter,
  meanwhile: () => Promise<unknown>,
): Promise<SessionClient> {
  let exited: (() => boolean) | undefined;
  let launches = 0;
  const client = await poll(
    async () => {
      const found = await SessionClient.connect(environmentId, report);
      if (found && !found.hello.ending) return found;
      if (found) await found.closed;
      else if (!exited || exited()) {
        if (launches++ === 3) return "failed";
        // With no environment yet there is nowhere for a session to live: the plan either makes one or says so.
        if (!existsSync(environmentFolder(environmentId))) await meanwhile();
        exited = launch(environmentId);
        await meanwhile().catch(() => {});
      }
      return undefined;
    },
    { timeoutMs: LAUNCH_TIMEOUT_MS, everyMs: 5 },
  );
  if (client && client !== "failed") return client;
  // On a full disk the session could not even say why. The same write fails here, with its cause.
  replaceFile(`${sessionLogPath(environmentId)}.probe`, "probe", 0o600);
  rmSync(`${sessionLogPath(environmentId)}.probe`);
  throw new VesselError("The session did not start.", `${sessionLogPath(environmentId)} may say why.`);
}

/**
 * Connects to the environment's session, which is made for the purpose if there is none. `loadPlan` is called only
 * then, and while the new process loads. The caller has to `leave`.
 */
export async function openSession(
  environmentId: string,
  loadPlan: () => Promise<SessionPlan>,
  report: Reporter,
): Promise<SessionClient> {
  let plan: Promise<SessionPlan> | undefined;
  const planOnce = (): Promise<SessionPlan> => (plan ??= loadPlan());
  const client = await connectOrLaunch(environmentId, report, planOnce);
  if (client.hello.protocol !== PROTOCOL) {
    client.drop();
    throw new VesselError(
      "The running session is from another version of vessel.",
      "Run `vessel stop`, then try again.",
    );
  }
  try {
    if (!client.hello.planned) await client.request("plan", { plan: await planOnce() });
    return client;
  } catch (error) {
    await client.leave().catch(() => {});
    throw error;
  }
}

export async function withSession<T>(
  environmentId: string,
  loadPlan: () => Promise<SessionPlan>,
  report: Reporter,
  work: (client: SessionClient) => Promise<T>,
): Promise<T> {
  const client = await openSession(environmentId, loadPlan, report);
  const result = await work(client).catch(async (error: unknown) => {
    await client.leave().catch(() => {});
    throw error;
  });
  await client.leave();
  return result;
}

/** Does `work` on the environment's session if it has one. Wakes nothing by itself. */
export async function withRunningSession<T>(
  environmentId: string,
  report: Reporter,
  work: (client: SessionClient) => Promise<T>,
): Promise<T | undefined> {
  const client = await SessionClient.connect(environmentId, report);
  try {
    return client?.hello.planned && !client.hello.ending ? await work(client) : undefined;
  } finally {
    client?.drop();
  }
}
