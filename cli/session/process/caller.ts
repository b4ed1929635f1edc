import type { Socket } from "node:net";
import type { Reporter, ServiceEvent } from "../../core/events.ts";
import type { Notices } from "../../store/notices.ts";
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
  /** The lasting warnings that came while its command ran, which it shows when that has ended. */
  readonly owed: string[] = [];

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

  constructor(private readonly notices: Notices) {}

  readonly report: Reporter = (kind, message, options) => {
    if (kind === "output") process.stderr.write(message);
    else if (kind !== "progress" && kind !== "activity")
      process.stderr.write(`${new Date().toISOString()} ${message}\n`);
    const event = { kind, message };
    const present = [...this.callers].filter(({ owner, listening }) => owner || (listening > 0 && kind !== "activity"));
    for (const caller of present) caller.send({ event });
    if (options?.lasting) {
      for (const caller of this.callers) if (caller.command && !present.includes(caller)) caller.owed.push(message);
      if (present.length === 0) this.notices.add(message);
    } else if (present.length === 0 && kind === "warning")
      this.unheard = [...this.unheard.filter((each) => each.message !== message), event].slice(-MOST_KEPT);
  };

  async listen<T>(caller: Caller, work: () => Promise<T>): Promise<T> {
    for (const event of this.unheard.splice(0)) caller.send({ event });
    for (const message of new Set([...this.notices.take(), ...caller.owed.splice(0)]))
      caller.send({ event: { kind: "warning", message } });
    caller.listening++;
    try {
      return await work();
    } finally {
      caller.listening--;
    }
  }
}
