import { InterruptedError, VesselError } from "../../core/errors.ts";
import { signalProcess } from "../../core/signal.ts";
import { unlessAborted } from "../../core/waiting.ts";
import { requireProject } from "../../project/find.ts";
import type { SessionClient } from "../../session/client/client.ts";
import { withSession } from "../../session/client/open.ts";
import type { HeldPort } from "../../session/protocol.ts";
import { interruptible } from "../../ui/interrupts.ts";
import { print, printJson, report } from "../../ui/output.ts";
import { defineCommand, type FlagsOf } from "../parser/define.ts";
import { CONFIG_FLAG, JSON_FLAG, TRUST_FLAG, YES_FLAG } from "../shared/common-flags.ts";
import { describePort } from "../shared/ports.ts";
import type { OpenProject } from "../shared/project.ts";

const FLAGS = [
  { flags: "-d, --detach", help: "return once the session is ready, and leave it running" },
  { flags: "--paused", help: "create the syncs paused" },
  CONFIG_FLAG,
  TRUST_FLAG,
  YES_FLAG,
  JSON_FLAG,
] as const;
type Flags = FlagsOf<typeof FLAGS>;

function announce(flags: Flags, session: SessionClient, ports: HeldPort[], summary: string): void {
  if (flags.json) printJson({ pid: session.hello.pid, ports });
  else for (const port of ports) print(describePort(port));
  report("info", summary);
}

async function start(flags: Flags, session: SessionClient, opened: OpenProject, signal: AbortSignal): Promise<void> {
  const { applyChanges } = await import("../../session/client/apply-changes.ts");
  await applyChanges(opened.environment, opened.project.config, { report, signal });
  const { detach = false, paused = false } = flags;
  const { ports, inSync } = await unlessAborted(
    signal,
    session.request("start", { plan: opened.plan, lifetime: detach ? "detached" : "owned", paused }),
  );
  const synced = inSync ? "Ready: files are in sync." : "Ready, but not every file is in sync: see `vessel status`.";
  const state = paused ? "Ready, with the sync paused until `vessel sync resume`." : synced;
  announce(flags, session, ports, `${state} ${detach ? "`vessel stop` ends the session." : "Press Ctrl+C to stop."}`);
  if (detach) return;
  const failure = await unlessAborted(signal, session.closed);
  if (failure) throw failure;
  report("info", "The session was stopped.");
}

async function run(flags: Flags): Promise<number> {
  const location = requireProject(flags.config);
  let opening: Promise<OpenProject> | undefined;
  const open = (): Promise<OpenProject> =>
    (opening ??= import("../shared/project.ts").then((module) => module.openProject(location, flags)));
  const loadPlan = async (): Promise<OpenProject["plan"]> => (await open()).plan;
  return withSession(location.id, loadPlan, report, async (session) => {
    const { pid, started } = session.hello;
    if (started) {
      const running = `A session is already running (process ${pid}).`;
      if (!flags.detach) throw new VesselError(running, "Use it from any terminal, or end it with `vessel stop`.");
      await session.request("join", { lifetime: "detached" });
      announce(flags, session, (await session.request("status", {})).ports, running);
      return 0;
    }
    const opened = await open();
    const untilStopped = async (signal: AbortSignal): Promise<number> => {
      try {
        await start(flags, session, opened, signal);
        return 0;
      } catch (error) {
        if (!(error instanceof InterruptedError)) throw error;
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
  details: "Runs `setup`, starts `services`, and stays until Ctrl+C.",
  flags: FLAGS,
  examples: ["vessel start", "vessel start -d"],
  run,
});
