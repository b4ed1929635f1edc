import type { AddressInfo, Server, Socket } from "node:net";
import { poll } from "../../../core/waiting.ts";
import type { Link } from "../../../ssh/link.ts";
import { listen } from "../../listen.ts";
import type { HeldPort } from "../../protocol.ts";
import { carry } from "./carry.ts";
import type { Answer } from "./knock.ts";
import { Tunnel } from "./tunnel.ts";

const TELL_AGAIN_MS = 20_000;

export interface PortContext {
  /** Wakes the machine if need be, and gives the link once the machine has the laptop's files. */
  linkForTraffic(): Promise<Link>;
  /** Until when the machine's programs may still be starting. */
  warmingUntil(): number;
  onUse(port: HeldPort): void;
  /** A request has found nothing there. */
  onMissed(port: HeldPort, answer: Answer): void;
  /** Keeps the machine awake until the function that it gives is called. */
  hold(reason: string): () => void;
}

/**
 * One local port. The session listens itself, so that it holds the port with no machine and a request can wake one,
 * and hands each connection to a forward of the shared SSH connection.
 */
export class ForwardedPort {
  private servers: Server[] = [];
  private readonly clients = new Set<Socket>();
  private tunnel: Tunnel | undefined;
  private toldAt = 0;
  private warmedUntil = 0;
  private lastBytes = 0;

  constructor(
    public port: HeldPort,
    private readonly context: PortContext,
  ) {}

  async listen(): Promise<void> {
    this.servers = await listen(this.port, (client) => void this.serve(client));
    if (this.port.local === 0)
      this.port = { ...this.port, local: ((this.servers[0] as Server).address() as AddressInfo).port };
  }

  tunnelOn(link: Link): Tunnel {
    if (this.tunnel?.link !== link) this.tunnel = new Tunnel(link, this.port);
    return this.tunnel;
  }

  /** Sets up the forward ahead of the first request, if one can come. */
  async prepare(link: Link): Promise<void> {
    if (this.servers.length > 0) await this.tunnelOn(link).socket();
  }

  /** Counts traffic as use. An open connection that carries nothing is none. */
  noteTraffic(): void {
    let bytes = 0;
    for (const client of this.clients) bytes += client.bytesRead + client.bytesWritten;
    if (bytes > this.lastBytes) this.context.onUse(this.port);
    this.lastBytes = bytes;
  }

  close(): void {
    for (const server of this.servers) server.close();
    for (const client of this.clients) client.destroy();
    this.tunnel?.close();
  }

  private async serve(client: Socket): Promise<void> {
    const release = this.context.hold(`a request to port ${this.port.local}`);
    this.clients.add(client);
    client.on("error", () => {}).once("close", () => this.forget(client));
    try {
      const tunnel = this.tunnelOn(await this.context.linkForTraffic());
      await this.waitForProgram(tunnel);
      await carry(client, tunnel, () => this.missed(tunnel));
    } catch {
      // The session has said why there is no machine.
      client.destroy();
    } finally {
      release();
    }
  }

  /** Just after a wake or a restart the program is not listening yet, and the request that woke it should be answered. */
  private async waitForProgram(tunnel: Tunnel): Promise<void> {
    const until = this.context.warmingUntil();
    if (tunnel.reached && this.warmedUntil === until) return;
    const timeoutMs = until - Date.now();
    const settled = async (): Promise<boolean> => (await tunnel.find()) || tunnel.forbidden;
    if (timeoutMs > 0) await poll(settled, { timeoutMs, everyMs: 100, signal: tunnel.link.gone });
    this.warmedUntil = until;
  }

  /** A browser tries many times for one page. */
  private missed({ forbidden, link }: Tunnel): void {
    if (link.gone.aborted || Date.now() - this.toldAt < TELL_AGAIN_MS) return;
    this.toldAt = Date.now();
    this.context.onMissed(this.port, { kind: forbidden ? "forbidden" : "closed" });
  }

  private forget(client: Socket): void {
    this.noteTraffic();
    this.clients.delete(client);
    this.lastBytes -= client.bytesRead + client.bytesWritten;
  }
}
