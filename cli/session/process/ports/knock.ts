// Finds out what is behind a forward. Its local end accepts whatever happens, so only what follows tells.
import { connect, type Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { within } from "../../../core/waiting.ts";
import type { Link } from "../../../ssh/link.ts";

const GRACE_MS = 50;
const LONG_GRACE_MS = 750;
const REPLY_PATIENCE_MS = 120_000;

export type Answer =
  | { kind: "answers" }
  /** Nothing listens, or a proxy hangs up since nothing is behind it. */
  | { kind: "closed" }
  | { kind: "gateway"; status: number }
  /** It has taken a request, and not replied so far. */
  | { kind: "silent" }
  | { kind: "forbidden" };

interface Call {
  socket: Socket;
  /** The first that it says, which is nothing if it hangs up. */
  heard: Promise<string>;
  /** The same, or undefined if it only keeps the connection open. */
  greeting: string | undefined;
}

async function call(link: Link, path: string, graceMs: number): Promise<Call> {
  const socket = connect(path).on("error", () => {});
  const heard = new Promise<string>((resolve) => {
    socket.once("data", (data) => resolve(data.toString("latin1"))).once("close", () => resolve(""));
  });
  // A refusal takes one trip to the machine, however slow the link is. The first trip may overtake the connection.
  const held = (async (): Promise<undefined> => {
    for (let trip = 0; trip < 2 && !socket.destroyed; trip++) await link.shell.run(":").catch(() => socket.destroy());
    return sleep(graceMs, undefined);
  })();
  return { socket, heard, greeting: await Promise.race([heard, held]) };
}

/** Whether a program takes a connection and keeps it. Nothing is said to it. */
export async function isHeld(link: Link, path: string, graceMs = GRACE_MS): Promise<boolean> {
  const { socket, greeting } = await call(link, path, graceMs);
  socket.destroy();
  return greeting !== "";
}

/** Asks for the head of the front page, unless the program speaks first. Any reply but a gateway's error will do. */
export async function ask(link: Link, path: string, host: string): Promise<Answer> {
  const { socket, heard, greeting } = await call(link, path, GRACE_MS);
  if (greeting === undefined)
    socket.write(`HEAD / HTTP/1.1\r\nHost: ${host}\r\nUser-Agent: vessel\r\nConnection: close\r\n\r\n`);
  const reply = await within(REPLY_PATIENCE_MS, heard, () => undefined);
  // Reading on spares the server a broken pipe in its log.
  socket.end().setTimeout(1000, () => socket.destroy());
  if (reply === undefined) return { kind: "silent" };
  const status = /^HTTP\/\S+ (50[234])/.exec(reply)?.[1];
  if (status) return { kind: "gateway", status: Number(status) };
  // A server of another protocol hangs up at the request, and a slow proxy would have done so without it.
  const answers = reply !== "" || (greeting === undefined && (await isHeld(link, path, LONG_GRACE_MS)));
  return { kind: answers ? "answers" : "closed" };
}
