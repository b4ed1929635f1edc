import { setTimeout as sleep } from "node:timers/promises";
import { stripVTControlCharacters } from "node:util";
import { VesselError } from "../../../core/errors.ts";
import type { Reporter } from "../../../core/events.ts";
import { finish } from "../../../core/system/processes.ts";
import { formatDuration, listing } from "../../../core/text/format.ts";
import { unlessAborted } from "../../../core/waiting.ts";
import { withArguments } from "../../../ssh/script.ts";
import lastLines from "../../../ssh/scripts/logs/last-lines.sh";
import { spawnShared } from "../../../ssh/shared.ts";
import { supervisorOf } from "../../../ssh/supervisor.ts";
import type { AppStatus, ServiceStatus } from "../../protocol.ts";
import type { SessionClient } from "../client.ts";
import type { Readiness } from "./readiness.ts";

const LOOK_EVERY_MS = 500;
const LINES = 20;

async function lastLinesOf(session: SessionClient, { name, logFrom = 0 }: ServiceStatus): Promise<string> {
  const access = await session.request("peek", {});
  if (!access) return `The last lines of ${name} are out of reach.`;
  const script = withArguments(
    lastLines,
    `${supervisorOf(access.facts).logFolder}/${name}.log`,
    `${logFrom}`,
    `${LINES}`,
  );
  const { stdout } = await finish(spawnShared(access.controlPath, script));
  const text = stripVTControlCharacters(stdout.toString()).trimEnd();
  return text ? listing(`The last lines of ${name}:`, text.split(/[\r\n]+/)) : `${name} has printed nothing.`;
}

/** Keeps the machine awake until the app is up, or throws with the last lines of the services that may be to blame. */
export async function waitForApp(
  session: SessionClient,
  readiness: Readiness,
  { report, signal, only }: { report: Reporter; signal: AbortSignal; only?: readonly string[] },
): Promise<AppStatus> {
  await unlessAborted(signal, session.request("begin", { purpose: "a running wait for the app", sync: false }));
  for (const began = performance.now(); ; await unlessAborted(signal, sleep(LOOK_EVERY_MS))) {
    const { services, ports, workMs } = await unlessAborted(signal, session.request("status", { app: "measure" }));
    if (!services)
      throw new VesselError("The running session is from an older vessel.", "Run `vessel stop`, then try again.");
    const app = only
      ? { services: services.filter(({ name }) => only.includes(name)), ports: [] }
      : { services, ports, workMs };
    const atMs = performance.now() - began;
    const verdict = readiness.judge(app, atMs);
    if (verdict.kind === "waiting") {
      report("progress", `Waiting for ${verdict.for} (${formatDuration(atMs)})`);
      continue;
    }
    await session.request("end", { sync: false });
    if (verdict.kind === "ready") return app;
    const lines: string[] = [];
    for (const service of verdict.suspects) lines.push(await lastLinesOf(session, service));
    throw new VesselError(
      [verdict.reason, ...lines].join("\n"),
      "The session is still running: mend the cause and run `vessel restart`, or end it with `vessel stop`.",
    );
  }
}
