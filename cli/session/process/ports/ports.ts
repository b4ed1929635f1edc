import { messageOf, VesselError } from "../../../core/errors.ts";
import type { Reporter } from "../../../core/events.ts";
import { quote } from "../../../core/shell.ts";
import type { Forward, ProjectConfig } from "../../../project/config.ts";
import type { Link } from "../../../ssh/link.ts";
import { needsListener } from "../../listen.ts";
import type { HeldPort } from "../../protocol.ts";
import { ForwardedPort, type PortContext, remoteTarget } from "./forwarded-port.ts";
import { listeningPorts } from "./listening-ports.ts";

const keyOf = ({ local, remote }: Forward): string => `${local}:${remote}`;
const MOST_AUTOMATIC = 32;

/** All of a session's forwards: the configured ones, the reverse ones, and those that it finds by itself. */
export class Ports {
  private config: Pick<ProjectConfig, "forwarding" | "reverse" | "autoForward"> = {
    forwarding: [],
    reverse: [],
    autoForward: false,
  };
  private readonly configured = new Map<string, ForwardedPort>();
  private readonly automatic = new Map<number, ForwardedPort>();
  private reversed = { link: undefined as Link | undefined, specs: new Set<string>() };
  private passedOver: Set<number> | undefined;

  constructor(
    private readonly context: PortContext,
    private readonly machine: { sharesNetwork: boolean; isOurs: boolean },
    private readonly report: Reporter,
  ) {}

  get list(): HeldPort[] {
    return [...this.config.forwarding, ...[...this.automatic.values()].map(({ port }) => port)];
  }

  private get all(): ForwardedPort[] {
    return [...this.configured.values(), ...this.automatic.values()];
  }

  /** Listens on exactly the configured ports. */
  async hold(config: ProjectConfig): Promise<void> {
    const wanted = config.forwarding.filter((forward) => needsListener(forward, this.machine.sharesNetwork));
    dropFrom(this.configured, (key) => !wanted.some((forward) => keyOf(forward) === key));
    dropFrom(
      this.automatic,
      (remote, { port }) =>
        !config.autoForward || wanted.some((forward) => forward.remote === remote || forward.local === port.local),
    );
    const failures: unknown[] = [];
    for (const forward of wanted.filter((each) => !this.configured.has(keyOf(each)))) {
      const port = new ForwardedPort(forward, this.context);
      await port.listen().then(
        () => this.configured.set(keyOf(forward), port),
        (error: unknown) => failures.push(error),
      );
    }
    const held = config.forwarding.filter(
      (forward) => !wanted.includes(forward) || this.configured.has(keyOf(forward)),
    );
    this.config = { ...config, forwarding: held };
    if (failures.length > 0) throw failures[0];
  }

  /** Sets up on the link whatever is not set up yet. */
  async attach(link: Link): Promise<void> {
    if (this.reversed.link !== link) this.reversed = { link, specs: new Set() };
    await Promise.all([...this.all.map((port) => port.prepare(link).ready), this.reverse(link)]);
  }

  noteTraffic(): void {
    for (const port of this.all) port.noteTraffic();
  }

  /** Forwards the ports that the user's programs have begun to listen on, and lets go of those that they have left. */
  async discover(link: Link): Promise<void> {
    if (!this.config.autoForward || this.machine.sharesNetwork || link.facts.system !== "Linux") return;
    const listening = await listeningPorts(link);
    // On a host of the user's own, what listened before the session is none of this project's.
    this.passedOver ??= new Set(this.machine.isOurs ? [] : listening);
    for (const port of this.passedOver) if (!listening.has(port)) this.passedOver.delete(port);
    if (Date.now() > this.context.warmingUntil()) dropFrom(this.automatic, (remote) => !listening.has(remote));
    for (const remote of listening) {
      const known = [...this.list, ...this.config.reverse].some((port) => port.remote === remote);
      if (!known && !this.passedOver.has(remote) && this.automatic.size < MOST_AUTOMATIC)
        await this.forwardFound(remote, link);
    }
  }

  close(): void {
    for (const port of this.all) port.close();
    this.config = { forwarding: [], reverse: [], autoForward: false };
    this.configured.clear();
    this.automatic.clear();
  }

  private async forwardFound(remote: number, link: Link): Promise<void> {
    const open = async (local: number): Promise<ForwardedPort> => {
      const port = new ForwardedPort({ local, remote, auto: true }, this.context);
      await port.listen();
      return port;
    };
    const port = await open(remote).catch(() => open(0));
    if (!this.config.autoForward) return port.close();
    this.automatic.set(remote, port);
    port.prepare(link);
    const moved = port.port.local === remote ? "" : ` (local port ${remote} is not free)`;
    this.report("info", `Forwarding the machine's new port ${remote}: http://localhost:${port.port.local}${moved}`);
  }

  private async reverse(link: Link): Promise<void> {
    const { specs } = this.reversed;
    const wanted = new Map<string, string | undefined>();
    for (const { local, remote } of this.config.reverse.filter((each) =>
      needsListener(each, this.machine.sharesNetwork),
    )) {
      const there = remoteTarget(remote, link);
      const socket = typeof remote === "string" ? there.slice(1, -1) : undefined;
      wanted.set(`${there}:${typeof local === "number" ? `localhost:${local}` : `[${local}]`}`, socket);
    }
    for (const spec of [...specs].filter((each) => !wanted.has(each))) {
      specs.delete(spec);
      await link.control("cancel", "-R", spec).catch(() => {});
    }
    for (const [spec, socket] of [...wanted].filter(([each]) => !specs.has(each))) {
      if (socket) await link.shell.run(`[ -S ${quote(socket)} ] && rm ${quote(socket)}`);
      await link.control("forward", "-R", spec).catch((error: unknown) => {
        throw new VesselError(
          `The reverse forward ${spec} failed: ${messageOf(error)}`,
          "Free that port on the machine, or choose another above 1023.",
        );
      });
      specs.add(spec);
    }
  }
}

function dropFrom<Key>(ports: Map<Key, ForwardedPort>, unwanted: (key: Key, port: ForwardedPort) => boolean): void {
  for (const [key, port] of ports) {
    if (!unwanted(key, port)) continue;
    port.close();
    ports.delete(key);
  }
}
