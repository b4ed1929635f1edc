import type { Socket } from "node:net";
import { messageOf, REMEDY_FOR_A_BUG, remedyOf, VesselError } from "../../core/errors.ts";
import type { FolderSync } from "../../files/sync/folder-sync.ts";
import { requireReady } from "../../machines/environments/lookup.ts";
import { loadProvider } from "../../machines/providers/index.ts";
import { hangUp } from "../../ssh/remote-command.ts";
import { Notices } from "../../store/notices.ts";
import { onLines } from "../lines.ts";
import { type Failure, type Lifetime, type Operations, PROTOCOL, type Request } from "../protocol.ts";
import { lookAtApp, restart } from "./app.ts";
import { Audience, Caller } from "./caller.ts";
import { resolveConflicts } from "./conflicts.ts";
import { pause, resume, shutDown, start } from "./lifecycle.ts";
import { NextCommand } from "./next-command.ts";
import { accessTo, begin, check, end, flush, statusOf } from "./requests.ts";
import { Session } from "./session.ts";

const HEARTBEAT_MS = 2000;
const FIRST_CALLER_MS = 60_000;
// An ending that nobody can call off must not wait on a hook for good.
const LAST_HOOK_MS = 120_000;

function failureOf(error: unknown): Failure {
  const remedy = error instanceof VesselError ? error.remedy : (remedyOf(error) ?? REMEDY_FOR_A_BUG);
  return { message: messageOf(error), remedy, stack: error instanceof Error ? error.stack : undefined };
}

/** Answers the control socket, and decides when the session is over. */
export class SessionServer {
  private readonly audience: Audience;
  private readonly nextCommand = new NextCommand();
  private planned: Promise<Session> | undefined;
  private session: Session | undefined;
  private starting: Promise<void> | undefined;
  private ended: Promise<void> | undefined;
  private unreachable = false;
  private commands = 0;
  private lifetime: Lifetime = "shared";
  private lingering: NodeJS.Timeout | undefined;

  constructor(
    private readonly environmentId: string,
    private readonly stopListening: () => void,
    private readonly exit: () => void,
  ) {
    this.audience = new Audience(new Notices(environmentId));
    setInterval(() => {
      for (const caller of this.audience.callers) caller.send({});
    }, HEARTBEAT_MS);
    setTimeout(() => this.endIfUnwanted(), FIRST_CALLER_MS);
  }

  accept(socket: Socket): void {
    const caller = new Caller(socket);
    this.audience.callers.add(caller);
    const started = (this.session?.role ?? "passing") !== "passing";
    caller.send({
      hello: {
        protocol: PROTOCOL,
        pid: process.pid,
        planned: this.planned !== undefined,
        started,
        ending: this.unreachable,
      },
    });
    onLines<Request>(socket, (request) => {
      this.answer(caller, request).then(
        (result) => caller.send({ reply: { id: request.id, result } }),
        (error: unknown) => caller.send({ reply: { id: request.id, failure: failureOf(error) } }),
      );
    });
    socket.on("error", () => {});
    socket.on("close", () => {
      this.audience.callers.delete(caller);
      // A new session waits for the command that launched it, whoever else looks in.
      if (this.planned) void this.leave(caller);
    });
  }

  /** Ends the session whatever its hooks say. */
  end(): Promise<void> {
    this.ended ??= this.beforeTerminate(AbortSignal.timeout(LAST_HOOK_MS)).then(
      () => this.finish(),
      (error: unknown) => this.finish(error),
    );
    return this.ended;
  }

  private async answer(caller: Caller, request: Request): Promise<unknown> {
    if (request.op === "leave") return this.audience.listen(caller, () => this.leave(caller));
    if (request.op === "stop") return this.audience.listen(caller, () => this.stop(request.input.force));
    if (request.op === "plan") return this.plan(request.input);
    const session = await this.planned;
    if (!session) throw new VesselError("The session has no plan.", "Run the command again.");
    if (request.op === "status") {
      const app = request.input.app && (await lookAtApp(session, request.input.app));
      return { ...statusOf(session), ...app };
    }
    if (request.op === "peek") return session.connection.link ? accessTo(session, session.connection.link, "") : null;
    const release = session.activity.hold("a running vessel command");
    return this.audience.listen(caller, () => this.perform(session, caller, request)).finally(release);
  }

  private async perform(session: Session, caller: Caller, { op, input }: Request): Promise<unknown> {
    const { syncs } = session;
    switch (op) {
      case "start":
        return this.start(session, caller, input);
      case "join":
        await this.starting;
        if (this.lifetime !== "owned") this.lifetime = input.lifetime;
        return session.onLink(async () => void (await syncs.settle(syncs.running)));
      case "live":
        return session.onLink((link) =>
          syncs.liveFiles.add(input, (syncs.select(input.sync)[0] as FolderSync).config, link),
        );
      case "begin": {
        caller.command?.release();
        const command: Caller["command"] = { release: session.activity.hold(input.purpose) };
        caller.command = command;
        command.access = await begin(session, input, `command-${++this.commands}`);
        if (!input.standby) return command.access;
        caller.socket.once("close", () => this.nextCommand.prepare(session));
        return { ...command.access, standby: this.nextCommand.take(command.access) };
      }
      case "check":
        return check(session, caller.command?.access);
      case "end":
        caller.command?.release();
        caller.command = undefined;
        return input.sync ? end(session) : null;
      case "flush":
        return flush(session, input);
      case "restart":
        return restart(session, input.name);
      case "pause":
        return pause(session, input.name);
      case "resume":
        return resume(session, input.name);
      case "reset": {
        const chosen = syncs.select(input.name);
        syncs.activate();
        await Promise.all(chosen.map((sync) => sync.reset()));
        const active = chosen.filter(({ paused }) => !paused);
        return active.length > 0 ? session.onLink(async () => void (await syncs.settle(active))) : null;
      }
      case "resolve":
        syncs.activate();
        return session.onLink(() => resolveConflicts(session, input));
      default:
        throw new VesselError(`The session does not know the request "${op}".`, "Run `vessel stop`, then try again.");
    }
  }

  private async plan({ plan, replace }: Operations["plan"][0]): Promise<void> {
    this.planned ??= (async () => {
      const environment = requireReady(this.environmentId);
      const provider = await loadProvider(environment.provider);
      this.session = new Session(environment, plan, provider, this.audience.report);
      return this.session;
    })();
    const session = await this.planned;
    if (replace && session.plan !== plan) session.adopt(plan);
  }

  private async start(
    session: Session,
    caller: Caller,
    input: Operations["start"][0],
  ): Promise<Operations["start"][1]> {
    if (session.role !== "passing")
      throw new VesselError(
        `A session is already running (process ${process.pid}).`,
        "Use it, or end it with `vessel stop`.",
      );
    // Until it is ready even a detached start belongs to its caller, so that Ctrl+C leaves nothing half started.
    caller.owner = true;
    session.adopt(input.plan);
    // The command has applied any changed settings since the session read the record.
    Object.assign(session.environment, requireReady(this.environmentId));
    this.starting = start(session, input.paused);
    await this.starting.finally(() => {
      caller.owner = false;
    });
    caller.owner = input.lifetime === "owned";
    this.lifetime = input.lifetime;
    return { ports: session.ports.list, inSync: session.syncs.troubles.stale.length === 0 };
  }

  private async stop(force: boolean): Promise<void> {
    if (force || this.ended) return this.end();
    await this.beforeTerminate().catch((error: unknown) => {
      throw new VesselError(
        messageOf(error),
        "The session is still running. Mend the hook, or use `vessel stop --force`.",
      );
    });
    this.ended ??= this.finish();
    return this.ended;
  }

  private async leave(caller: Caller): Promise<void> {
    const { command } = caller;
    caller.command = undefined;
    command?.release();
    // The command died without saying that its remote half was over.
    if (command?.access) void hangUp(command.access, this.session?.connection.link);
    if (caller.owner || this.unreachable) await this.end();
    else await this.endIfUnwanted(caller);
  }

  private async endIfUnwanted(leaving?: Caller): Promise<void> {
    const others = [...this.audience.callers].filter((caller) => caller !== leaving);
    if (others.length > 0 || this.lifetime !== "shared") return;
    const { session } = this;
    const lingerFor = session?.connection.link
      ? (session.plan.lingerMs ?? 0) - (Date.now() - session.activity.lastAt)
      : 0;
    clearTimeout(this.lingering);
    if (lingerFor > 0) {
      this.lingering = setTimeout(() => void this.endIfUnwanted(), lingerFor);
      return;
    }
    this.unreachable = true;
    await this.end();
  }

  private async beforeTerminate(signal?: AbortSignal): Promise<void> {
    if (this.session?.role === "started") await this.session.hook("beforeTerminate", signal);
  }

  private async finish(earlier?: unknown): Promise<void> {
    const { session } = this;
    this.unreachable = true;
    let failure = earlier;
    try {
      const unsynced = session && (await shutDown(session));
      failure ??= unsynced;
      // The last hook may run vessel, which then needs a session of its own.
      this.stopListening();
      if (session?.role === "started") await session.hook("afterTerminate", AbortSignal.timeout(LAST_HOOK_MS));
    } catch (error) {
      failure ??= error;
    }
    if (session?.role === "started") process.stderr.write(`${new Date().toISOString()} The session ended.\n`);
    for (const caller of this.audience.callers)
      caller.send({ farewell: { failure: failure ? failureOf(failure) : undefined } });
    this.exit();
  }
}
