import { InterruptedError, UsageError, VesselError } from "../../core/errors.ts";
import type { Reporter } from "../../core/events.ts";
import { signalProcess } from "../../core/system/signal.ts";
import { unlessAborted } from "../../core/waiting.ts";
import { requireProject } from "../../project/find.ts";
import { describeAnswer, urlOf } from "../../session/app.ts";
import { lookAtApp } from "../../session/client/app/look.ts";
import { Readiness } from "../../session/client/app/readiness.ts";
import { waitForApp } from "../../session/client/app/wait.ts";
import { watchApp } from "../../session/client/app/watch.ts";
import type { SessionClient } from "../../session/client/client.ts";
import { withSession } from "../../session/client/open.ts";
import type { HeldPort } from "../../session/protocol.ts";
import { interruptible } from "../../ui/interrupts.ts";
import { print, printJson, report } from "../../ui/output.ts";
import { confirmerFor } from "../../ui/prompts.ts";
import { defineCommand, type FlagsOf } from "../parser/define.ts";
import { CONFIG_FLAG, JSON_FLAG, TRUST_FLAG, YES_FLAG } from "../shared/common-flags.ts";
import { durationFlag } from "../shared/flag-values.ts";
import { describePort } from "../shared/ports.ts";
import type { OpenProject } from "../shared/project.ts";

const FLAGS = [
  { flags: "-d, --detach", help: "return once the session is ready, and leave it running" },
  { flags: "--wait", help: "with -d, return only once the services are up and their ports answer" },
  { flags: "--timeout <duration>", help: "how long --wait waits after `setup` (default: while the services are busy)" },
  { flags: "-q, --quiet", help: "leave out the services' output, and the lines for each sync, doze and wake" },
  { flags: "--paused", help: "create the syncs paused" },
  CONFIG_FLAG,
  TRUST_FLAG,
  YES_FLAG,
  JSON_FLAG,
] as const;
type Flags = FlagsOf<typeof FLAGS>;
type Opener = () => Promise<OpenProject>;

class WaitInterruptedError extends InterruptedError {}

function checkedTimeout({ detach, wait, timeout, paused }: Flags): number | undefined {
  if (wait && !detach) throw new UsageError("--wait goes with -d.", "Run `vessel start -d --wait`.");
  if (wait && paused)
    throw new UsageError("No service starts while the sync is paused.", "Leave out --wait or --paused.");
  if (timeout !== undefined && !wait)
    throw new UsageError("--timeout goes with --wait.", "Run `vessel start -d --wait --timeout 2m`.");
  return durationFlag("--timeout", timeout);
}

/** Says where the app is and whether it answers, with --wait once it does. */
async function announce(flags: Flags, session: SessionClient, open: Opener, signal: AbortSignal): Promise<HeldPort[]> {
  const readiness = flags.wait && new Readiness((await open()).project.config, checkedTimeout(flags));
  const { ports } = readiness
    ? await waitForApp(session, readiness, { report, signal })
    : await unlessAborted(signal, lookAtApp(session));
  if (flags.json) printJson({ pid: session.hello.pid, ports });
  else for (const port of ports) print(describePort(port));
  for (const port of ports) tellOf(port);
  return ports;
}

function tellOf(port: HeldPort): void {
  if (port.answering !== undefined)
    report(port.forbidden ? "warning" : "info", `${urlOf(port)} ${describeAnswer(port)}`);
}

async function stay(flags: Flags, session: SessionClient, ports: HeldPort[], signal: AbortSignal): Promise<void> {
  // On stderr, since scripts read the addresses from stdout.
  const onLine = (service: string, line: string): void => report("output", `[${service}] ${line}\n`);
  const over = new AbortController();
  void watchApp(session, { ports, onAnswer: tellOf, onLine: flags.quiet ? undefined : onLine, signal: over.signal });
  const failure = await unlessAborted(signal, session.closed).finally(() => over.abort());
  if (failure) throw failure;
  report("info", "The session was stopped.");
}

async function start(flags: Flags, session: SessionClient, open: Opener, signal: AbortSignal): Promise<HeldPort[]> {
  const { environment, project, plan } = await open();
  const { applyChanges } = await import("../../session/client/apply-changes.ts");
  await applyChanges(environment, project.config, { report, signal, confirm: confirmerFor(flags) });
  const { detach = false, paused = false } = flags;
  const { inSync } = await unlessAborted(
    signal,
    session.request("start", { plan, lifetime: detach ? "detached" : "owned", paused }),
  );
  const ports = await announce(flags, session, open, signal).catch((error: unknown) => {
    if (!detach || !(error instanceof InterruptedError)) throw error;
    throw new WaitInterruptedError("No longer waiting.", "The session is still running: `vessel stop` ends it.");
  });
  const synced = inSync ? "Ready: files are in sync." : "Ready, but not every file is in sync: see `vessel status`.";
  const state = paused ? "Ready, with the sync paused until `vessel sync resume`." : synced;
  report("info", `${state} ${detach ? "`vessel stop` ends the session." : "Press Ctrl+C to stop."}`);
  return ports;
}

async function run(flags: Flags): Promise<number> {
  checkedTimeout(flags);
  const location = requireProject(flags.config);
  let opening: Promise<OpenProject> | undefined;
  const open: Opener = () =>
    (opening ??= import("../shared/project.ts").then((module) => module.openProject(location, flags)));
  const loadPlan = async (): Promise<OpenProject["plan"]> => (await open()).plan;
  let ready = false;
  const shown: Reporter = (kind, message) =>
    flags.quiet && ready && kind !== "warning" ? undefined : report(kind, message);
  return withSession(location.id, loadPlan, shown, async (session) => {
    const { pid, started } = session.hello;
    if (started) {
      const running = `A session is already running (process ${pid}).`;
      if (!flags.detach) throw new VesselError(running, "Use it from any terminal, or end it with `vessel stop`.");
      await session.request("join", { lifetime: "detached" });
      await announce(flags, session, open, new AbortController().signal);
      report("info", running);
      return 0;
    }
    await open();
    const untilStopped = async (signal: AbortSignal): Promise<number> => {
      try {
        const ports = await start(flags, session, open, signal);
        ready = true;
        if (!flags.detach) await stay(flags, session, ports, signal);
        return 0;
      } catch (error) {
        if (!(error instanceof InterruptedError) || error instanceof WaitInterruptedError) throw error;
        report("step", "Stopping. Press Ctrl+C again to end at once.");
        await session.leave();
        report("info", "Stopped.");
        return error.exitCode;
      }
    };
    return interruptible(untilStopped, () => signalProcess(-pid, "SIGKILL"));
  });
}

export const command = defineCommand({
  summary: "Wake the machine, sync files and forward ports",
  details: "Runs `setup`, starts `services`, says which ports answer, and shows the services' output until Ctrl+C.",
  flags: FLAGS,
  examples: ["vessel start", "vessel start -d", "vessel start -d --wait --timeout 2m"],
  run,
});
