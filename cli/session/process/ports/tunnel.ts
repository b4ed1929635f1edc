import { setTimeout as sleep } from "node:timers/promises";
import { within } from "../../../core/waiting.ts";
import { remoteFolder } from "../../../files/sync/folders.ts";
import type { Endpoint, Forward } from "../../../project/config.ts";
import type { Link } from "../../../ssh/link.ts";
import { mayBeWeb } from "../../app.ts";
import { type Answer, ask, isHeld } from "./knock.ts";
import { mayListenOn } from "./listening-ports.ts";

const REPLY_WAIT_MS = 1500;
const KNOCK_AGAIN_MS = 30_000;

/** An endpoint on the machine, in the syntax of ssh's forwards. */
export function remoteTarget(endpoint: Endpoint, link: Link): string {
  return typeof endpoint === "number" ? `localhost:${endpoint}` : `[${remoteFolder(endpoint, "~", link.facts.home)}]`;
}

let made = 0;

/** The way to one port of the machine on one connection: a local socket for each address that its program may be at. */
export class Tunnel {
  /** Whether the program has been seen to listen since it was last missed. */
  reached = false;
  /** The host's sshd does not forward to this port. */
  forbidden = false;
  private readonly targets: string[];
  private target: string;
  private readonly sockets = new Map<string, Promise<string>>();
  private missedAt = Number.NEGATIVE_INFINITY;
  private asking: Promise<Answer> | undefined;
  private answeredFor: string | undefined;

  constructor(
    readonly link: Link,
    private readonly port: Forward,
  ) {
    const { remote } = port;
    this.target = remoteTarget(remote, link);
    // The machine's /etc/hosts may give `localhost` only one of its two addresses.
    this.targets = [this.target, ...(typeof remote === "number" ? [`[::1]:${remote}`, `127.0.0.1:${remote}`] : [])];
  }

  /** The path of the socket that leads to where the program was last found. */
  socket(target = this.target): Promise<string> {
    const known = this.sockets.get(target);
    if (known) return known;
    const path = `${this.link.controlPath}-${(made++).toString(36)}`;
    const ready = this.link.control("forward", "-L", `${path}:${target}`).then(() => path);
    ready.catch(() => this.sockets.delete(target));
    this.sockets.set(target, ready);
    return ready;
  }

  /** Looks for the program at each address, and says whether it listens. */
  async find(): Promise<boolean> {
    const { link, port, targets } = this;
    // sshd logs each refusal, which a long wait would fill its log with.
    if (performance.now() - this.missedAt < KNOCK_AGAIN_MS && !(await mayListenOn(link, port.remote))) return false;
    const { prohibitions } = link;
    for (const target of new Set([this.target, ...targets])) {
      if (!(await isHeld(link, await this.socket(target)))) continue;
      this.target = target;
      this.missedAt = Number.NEGATIVE_INFINITY;
      this.forbidden = false;
      this.reached = true;
      return true;
    }
    // ssh gives its reason on another stream.
    await sleep(20);
    this.forbidden = link.prohibitions - prohibitions >= targets.length;
    this.missedAt = performance.now();
    this.reached = false;
    this.answeredFor = undefined;
    return false;
  }

  /** A program that has answered is sent no further request while it listens and `generation` stays the same. */
  async probe(generation: string): Promise<Answer> {
    if (!this.asking) {
      if (!(await this.find())) return { kind: this.forbidden ? "forbidden" : "closed" };
      if (this.answeredFor === generation || !mayBeWeb(this.port.remote)) return { kind: "answers" };
    }
    this.asking ??= this.request(generation).finally(() => {
      this.asking = undefined;
    });
    return within(REPLY_WAIT_MS, this.asking, () => ({ kind: "silent" }) as const);
  }

  close(): void {
    if (this.link.gone.aborted) return;
    for (const [target, socket] of this.sockets)
      socket.then((path) => this.link.control("cancel", "-L", `${path}:${target}`)).catch(() => {});
  }

  private async request(generation: string): Promise<Answer> {
    const { local } = this.port;
    const answer = await ask(
      this.link,
      await this.socket(),
      typeof local === "number" ? `localhost:${local}` : "localhost",
    );
    if (answer.kind === "answers") this.answeredFor = generation;
    return answer;
  }
}
