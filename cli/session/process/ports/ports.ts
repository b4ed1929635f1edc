import type { Reporter } from "../../../core/events.ts";
import type { Forward, ProjectConfig } from "../../../project/config.ts";
import type { Link } from "../../../ssh/link.ts";
import { mayBeWeb } from "../../app.ts";
import { needsListener } from "../../listen.ts";
import type { HeldPort } from "../../protocol.ts";
import { ForwardedPort, type PortContext } from "./forwarded-port.ts";
import type { Answer } from "./knock.ts";
import { listeningPorts, mayListenOn } from "./listening-ports.ts";
import { ReverseForwards } from "./reverse.ts";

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
  private reversed: ReverseForwards | undefined;
  private passedOver: Set<number> | undefined;

  constructor(
    private readonly context: PortContext,
    private readonly machine: { sharesNetwork: boolean; isOurs: boolean; containerPorts?(): Promise<number[]> },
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
    const wanted = config.forwarding;
    dropFrom(this.configured, (key) => !wanted.some((forward) => keyOf(forward) === key));
    dropFrom(
      this.automatic,
      (remote, { port }) =>
        !config.autoForward || wanted.some((forward) => forward.remote === remote || forward.local === port.local),
    );
    const failures: unknown[] = [];
    for (const forward of wanted.filter((each) => !this.configured.has(keyOf(each)))) {
      const port = new ForwardedPort(forward, this.context);
      await (needsListener(forward, this.machine.sharesNetwork) ? port.listen() : Promise.resolve()).then(
        () => this.configured.set(keyOf(forward), port),
        (error: unknown) => failures.push(error),
      );
    }
    const held = wanted.filter((forward) => this.configured.has(keyOf(forward)));
    this.config = { ...config, forwarding: held };
    if (failures.length > 0) throw failures[0];
  }

  /** Sets up on the link whatever is not set up yet. */
  async attach(link: Link): Promise<void> {
    if (this.reversed?.link !== link) this.reversed = new ReverseForwards(link);
    const reverse = this.config.reverse.filter((each) => needsListener(each, this.machine.sharesNetwork));
    await Promise.all([...this.all.map((port) => port.prepare(link)), this.reversed.keep(reverse)]);
  }

  /** A port that vessel found by itself may be anything, so it is never spoken to: that it listens is enough. */
  async probe(port: HeldPort, link: Link, generation: string): Promise<Answer> {
    if (port.auto) return { kind: (await mayListenOn(link, port.remote)) ? "answers" : "closed" };
    return (await this.configured.get(keyOf(port))?.tunnelOn(link).probe(generation)) ?? { kind: "closed" };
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
    for (const port of (await this.machine.containerPorts?.()) ?? []) listening.add(port);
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
    port.prepare(link).catch(() => {});
    const moved = port.port.local === remote ? "" : ` (local port ${remote} is not free)`;
    const scheme = mayBeWeb(remote) ? "http://" : "";
    this.report("info", `Forwarding the machine's new port ${remote}: ${scheme}localhost:${port.port.local}${moved}`);
  }
}

function dropFrom<Key>(ports: Map<Key, ForwardedPort>, unwanted: (key: Key, port: ForwardedPort) => boolean): void {
  for (const [key, port] of ports) {
    if (!unwanted(key, port)) continue;
    port.close();
    ports.delete(key);
  }
}
