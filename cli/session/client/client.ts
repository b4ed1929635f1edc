import { readFileSync } from "node:fs";
import { connect, type Socket } from "node:net";
import { VesselError } from "../../core/errors.ts";
import type { Reporter } from "../../core/events.ts";
import { signalProcess } from "../../core/system/signal.ts";
import { poll } from "../../core/waiting.ts";
import { onLines, sendLine } from "../lines.ts";
import {
  controlSocket,
  type Failure,
  type Hello,
  type Message,
  type Operation,
  type Operations,
  sessionPidPath,
} from "../protocol.ts";

// A session sends a line every two seconds, however long its work takes.
const SILENCE_MS = 15_000;

export class UnresponsiveError extends VesselError {
  constructor(readonly pid: number) {
    super(`The session (process ${pid}) has not answered for ${SILENCE_MS / 1000} s.`, "End it with `vessel stop`.");
  }
}

export class SessionGoneError extends VesselError {}

function errorOf({ message, remedy, stack }: Failure): VesselError {
  return new VesselError(message, remedy, stack ? { cause: stack } : undefined);
}

/** One command's connection to a session. A session that nobody started lasts as long as any of these does. */
export class SessionClient {
  hello!: Hello;
  /** Settles when the connection closes: with nothing if the session ended in good order, else with what went wrong. */
  readonly closed: Promise<VesselError | undefined>;
  private readonly waiting = new Map<number, { resolve: (result: never) => void; reject: (error: Error) => void }>();
  private lastId = 0;
  private left = false;
  private farewell: Message["farewell"];

  private constructor(
    private readonly socket: Socket,
    environmentId: string,
    report: Reporter,
  ) {
    onLines<Message>(socket, ({ hello, event, reply, farewell }) => {
      if (hello) this.hello = hello;
      if (hello) this.settle({ id: 0 });
      if (event) report(event.kind, event.message);
      if (reply) this.settle(reply);
      if (farewell) this.farewell = farewell;
    });
    socket.on("error", () => {});
    socket.setTimeout(SILENCE_MS, () => {
      // If it was this process that was suspended, the session's lines are waiting to be read.
      const { bytesRead } = socket;
      setTimeout(() => {
        if (socket.bytesRead !== bytesRead || this.waiting.size === 0) return;
        this.rejectAll(new UnresponsiveError(Number(readFileSync(sessionPidPath(environmentId), "utf8"))));
        socket.destroy();
      }, 100);
    });
    this.closed = new Promise((resolve) => {
      socket.on("close", () => {
        const failure = this.farewell ? this.farewell.failure && errorOf(this.farewell.failure) : this.gone();
        this.rejectAll(failure ?? this.gone());
        resolve(failure);
      });
    });
  }

  /** Gives undefined if the environment has no session. */
  static async connect(environmentId: string, report: Reporter): Promise<SessionClient | undefined> {
    const client = new SessionClient(connect(controlSocket(environmentId)), environmentId, report);
    try {
      await new Promise((resolve, reject) => client.waiting.set(0, { resolve, reject }));
      return client;
    } catch (error) {
      if (error instanceof UnresponsiveError) throw error;
      return undefined;
    }
  }

  /** The session has said that it is over. */
  get ended(): boolean {
    return this.farewell !== undefined;
  }

  request<Op extends Operation>(op: Op, input: Operations[Op][0]): Promise<Operations[Op][1]> {
    if (this.socket.destroyed) return Promise.reject(this.gone());
    const id = ++this.lastId;
    sendLine(this.socket, { id, op, input });
    return new Promise((resolve, reject) => this.waiting.set(id, { resolve, reject }));
  }

  /** Disconnects. If that ends the session, returns once its last process has gone, with any failure of its ending. */
  async leave(): Promise<void> {
    if (!this.socket.destroyed) await this.request("leave", {}).catch(() => {});
    if (!this.farewell) return this.drop();
    if (this.left) return;
    this.left = true;
    const failure = await this.closed;
    await poll(() => !signalProcess(-this.hello.pid, 0), { timeoutMs: 300, everyMs: 5 });
    if (failure) throw failure;
  }

  drop(): void {
    this.socket.destroy();
  }

  private gone(): VesselError {
    return this.farewell
      ? new SessionGoneError("The session was stopped.", "Run the command again.")
      : new SessionGoneError(
          "The session ended unexpectedly.",
          "`vessel logs` shows its last lines. Run the command again.",
        );
  }

  private settle({ id, result, failure }: NonNullable<Message["reply"]>): void {
    const waiter = this.waiting.get(id);
    this.waiting.delete(id);
    if (failure) waiter?.reject(errorOf(failure));
    else waiter?.resolve(result as never);
  }

  private rejectAll(error: Error): void {
    for (const { reject } of this.waiting.values()) reject(error);
    this.waiting.clear();
  }
}
