import { type AddressInfo, connect, type Server, type Socket } from "node:net";
import { poll } from "../../../core/waiting.ts";
import { remoteFolder } from "../../../files/sync/folders.ts";
import type { Endpoint } from "../../../project/config.ts";
import type { Link } from "../../../ssh/link.ts";
import { listen } from "../../listen.ts";
import type { HeldPort } from "../../protocol.ts";

export interface PortContext {
  /** Wakes the machine if need be, and gives the link once the machine has the laptop's files. */
  linkForTraffic(): Promise<Link>;
  /** Until when the machine's programs may still be starting. */
  warmingUntil(): number;
  onUse(port: HeldPort): void;
  /** Keeps the machine awake until the function that it gives is called. */
  hold(reason: string): () => void;
}

/** An endpoint on the machine, in the syntax of ssh's forwards. */
export function remoteTarget(endpoint: Endpoint, link: Link): string {
  return typeof endpoint === "number" ? `localhost:${endpoint}` : `[${remoteFolder(endpoint, "~", link.facts.home)}]`;
}

let tunnels = 0;

/**
 * One local port. The session listens itself, so that it holds the port with no machine and a request can wake one,
 * and hands each connection to a forward of the shared SSH connection.
 */
export class ForwardedPort {
  private servers: Server[] = [];
  private readonly clients = new Set<Socket>();
  private tunnel: { link: Link; path: string; ready: Promise<void>; answered: boolean } | undefined;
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

  /** Sets up the forward ahead of the first request. */
  prepare(link: Link): NonNullable<ForwardedPort["tunnel"]> {
    if (this.tunnel?.link !== link) {
      const path = `${link.controlPath}-${tunnels++}`;
      const ready = link.control("forward", "-L", `${path}:${remoteTarget(this.port.remote, link)}`);
      ready.catch(() => {
        if (this.tunnel?.path === path) this.tunnel = undefined;
      });
      this.tunnel = { link, path, ready, answered: false };
    }
    return this.tunnel;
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
    const { link, path } = this.tunnel ?? {};
    if (link && !link.gone.aborted)
      link.control("cancel", "-L", `${path}:${remoteTarget(this.port.remote, link)}`).catch(() => {});
  }

  private async serve(client: Socket): Promise<void> {
    const release = this.context.hold(`a request to port ${this.port.local}`);
    this.clients.add(client);
    client.on("error", () => {}).once("close", () => this.forget(client));
    try {
      const tunnel = this.prepare(await this.context.linkForTraffic());
      await tunnel.ready;
      if (!tunnel.answered) await this.waitForProgram(tunnel);
      if (client.destroyed) return;
      const upstream = connect({ path: tunnel.path, allowHalfOpen: true });
      const cut = (): void => void client.destroy();
      upstream.on("error", cut).once("close", () => {
        tunnel.link.gone.removeEventListener("abort", cut);
        client.end(cut);
      });
      tunnel.link.gone.addEventListener("abort", cut);
      client.once("close", () => upstream.end(() => upstream.destroy()));
      client.pipe(upstream).pipe(client);
    } catch {
      // The session has said why there is no machine.
      client.destroy();
    } finally {
      release();
    }
  }

  /** Just after a wake the program is not listening yet, and the request that woke it should be answered. */
  private async waitForProgram(tunnel: NonNullable<ForwardedPort["tunnel"]>): Promise<void> {
    const timeoutMs = this.context.warmingUntil() - Date.now();
    const accepts = (): Promise<boolean> => tunnel.link.accepts(remoteTarget(this.port.remote, tunnel.link));
    if (timeoutMs > 0) await poll(accepts, { timeoutMs, everyMs: 100, signal: tunnel.link.gone });
    tunnel.answered = true;
  }

  private forget(client: Socket): void {
    this.noteTraffic();
    this.clients.delete(client);
    this.lastBytes -= client.bytesRead + client.bytesWritten;
  }
}
