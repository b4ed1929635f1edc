import type { Socket } from "node:net";
import type { ServiceEvent } from "../../core/events.ts";
import { sendLine } from "../lines.ts";
import type { Access, Message } from "../protocol.ts";

const MOST_KEPT = 20;

/** The session's side of one command's connection. */
export class Caller {
  /** The foreground `vessel start`, with which the session ends. */
  owner = false;
  /** How many of its requests are under way, of the kinds that show events. */
  listening = 0;
  /** Set between `begin` and `end`. */
  command: { release: () => void; access?: Access } | undefined;

  constructor(readonly socket: Socket) {}

  send(message: Message): void {
    sendLine(this.socket, message);
  }
}

/** Passes a session's events to the commands that are waiting on it, and to its log. */
export class Audience {
  readonly callers = new Set<Caller>();
  /** Warnings that nobody was there to see wait for the next command, rather than land in a running one's screen. */
  private unheard: ServiceEvent[] = [];

  readonly report = (kind: ServiceEvent["kind"], message: string): void => {
    if (kind === "output") process.stderr.write(message);
    else if (kind !== "progress" && kind !== "activity")
      process.stderr.write(`${new Date().toISOString()} ${message}\n`);
    const event = { kind, message };
    const present = [...this.callers].filter(({ owner, listening }) => owner || (listening > 0 && kind !== "activity"));
    for (const caller of present) caller.send({ event });
    if (present.length === 0 && kind === "warning")
      this.unheard = [...this.unheard.filter((each) => each.message !== message), event].slice(-MOST_KEPT);
  };

  async listen<T>(caller: Caller, work: () => Promise<T>): Promise<T> {
    for (const event of this.unheard.splice(0)) caller.send({ event });
    caller.listening++;
    try {
      return await work();
    } finally {
      caller.listening--;
    }
  }
}
