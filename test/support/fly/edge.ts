// Fly's proxy: raw TCP on an app's own addresses, and TLS by server name on the shared one. All of it is on loopback.
import { randomInt } from "node:crypto";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { createSecureContext, TLSSocket } from "node:tls";
import { execa } from "execa";

const PUBLIC_PORTS = [22, 80, 443, 8443, 41922];
// How long Fly holds a connection while a Machine boots is not known, so clients must not count on long.
const HOLD_MS = 10_000;

export class Edge {
  /** Public port to the port that stands for it: 22 may be taken, and needs root. */
  ports: Record<number, number>;
  certificate: string;
  /** Each connection that reached a Machine's service: `{ type, port }`. */
  connections = [];
  /** Those of them on which the client spoke, as a probe does not. */
  logins = [];
  /** Address types and ports that take a connection and carry nothing, as a new address or an unproven route may. */
  silent = [];
  #context;
  #prefix = `127.${randomInt(16, 255)}.${randomInt(0, 255)}`;
  #given = 1;
  #addresses = new Map();
  #blocked = new Set();
  #sockets = new Set();

  constructor(readonly cloud) {
    // Below the range from which free ports are handed out.
    const first = randomInt(10_000, 30_000);
    this.ports = Object.fromEntries(PUBLIC_PORTS.map((port, index) => [port, first + index]));
  }

  /** For VESSEL_FLY_PORTS. */
  get portsSetting() {
    return PUBLIC_PORTS.map((port) => `${port}:${this.ports[port]}`).join();
  }

  async makeCertificate(folder) {
    const key = join(folder, "edge.key");
    this.certificate = join(folder, "edge.pem");
    await execa`openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 -subj /CN=stand-in
      -addext subjectAltName=DNS:*.fly.dev -keyout ${key} -out ${this.certificate}`;
    this.#context = createSecureContext({ key: readFileSync(key), cert: readFileSync(this.certificate) });
  }

  /** IPv6 has one loopback address, so later apps get an IPv4 one in its IPv6 form. */
  async allocate(type) {
    const own = type === "shared_v4" ? `${this.#prefix}.1` : `${this.#prefix}.${++this.#given}`;
    const ip = type !== "v6" ? own : this.#addresses.has("::1") ? `::ffff:${own}` : "::1";
    if (!this.#addresses.has(ip)) {
      this.#addresses.set(ip, { type, servers: [] });
      await this.#listen(ip);
    }
    return ip;
  }

  async #listen(ip) {
    const address = this.#addresses.get(ip);
    for (const server of address.servers.splice(0)) server.close();
    for (const port of PUBLIC_PORTS.filter((each) => !this.#isBlocked(address.type, each))) {
      const server = createServer((socket) => this.#accept(socket, ip, address.type, port));
      address.servers.push(server);
      await once(server.listen(this.ports[port], ip), "listening");
    }
  }

  #isBlocked(type, port) {
    return this.#blocked.has(type) || this.#blocked.has(port);
  }

  /** Puts the laptop on a network without these address types (`v6`, `shared_v4`, `v4`) and ports. Cuts what is open. */
  async block(...blocked) {
    this.#blocked = new Set(blocked);
    for (const socket of this.#sockets) socket.destroy();
    for (const ip of this.#addresses.keys()) await this.#listen(ip);
  }

  close() {
    return this.block(...PUBLIC_PORTS);
  }

  #track(socket) {
    this.#sockets.add(socket);
    return socket.on("error", () => socket.destroy()).on("close", () => this.#sockets.delete(socket));
  }

  #serviceAt(app, port) {
    for (const machine of app?.machines.filter(({ cordoned }) => !cordoned) ?? []) {
      for (const service of machine.config.services ?? []) {
        const found = service.ports.find((each) => each.port === port);
        if (found) return { machine, service, tls: found.handlers?.includes("tls") };
      }
    }
  }

  #accept(socket, ip, type, port) {
    this.#track(socket).setNoDelay(true);
    if (this.silent.includes(type) || this.silent.includes(port)) return void socket.resume();
    const holders = [...this.cloud.apps.values()].filter((app) => app.addresses.some((address) => address.ip === ip));
    const own = type === "shared_v4" ? undefined : this.#serviceAt(holders[0], port);
    if (own && !own.tls) return void this.#carry(socket, own, { type, port });
    const secure = this.#track(new TLSSocket(socket, { isServer: true, secureContext: this.#context }));
    secure.once("secure", () => {
      const named = holders.find(({ name }) => `${name}.fly.dev` === secure.servername);
      const target = own ?? this.#serviceAt(named, port);
      if (target?.tls) this.#carry(secure, target, { type, port });
      else secure.destroy();
    });
  }

  async #carry(client, { machine, service }, connection) {
    this.connections.push(connection);
    const deadline = performance.now() + HOLD_MS;
    // A connection that comes while the Machine is stopping starts it again.
    if (machine.state === "stopping") await machine.reach("stopped", HOLD_MS);
    if (machine.state === "suspending") await machine.reach("suspended", HOLD_MS);
    const asleep = ["stopped", "suspended"].includes(machine.state);
    if (asleep && service.autostart && !machine.replacing && !machine.hostIsFull) machine.start("proxy");
    do {
      if (machine.state === "started" && machine.guest.greets) return client.end("SSH-2.0-stand-in\r\n");
      const port = machine.state === "started" && machine.guest.ports?.[service.internal_port];
      if (port) {
        const upstream = this.#track(connect(port, "127.0.0.1"));
        if (await once(upstream, "connect").catch(() => false)) {
          if (client.destroyed) return upstream.destroy();
          client.on("close", () => upstream.end()).pipe(upstream.setNoDelay(true));
          client.once("data", () => this.logins.push(connection));
          return upstream.on("close", () => client.end()).pipe(client);
        }
      }
      await sleep(50);
    } while (!client.destroyed && machine.state !== "stopped" && performance.now() < deadline);
    client.destroy();
  }
}
