// When the app counts as up, and when waiting for it is pointless. Nothing says which service opens which port.
import { formatDuration } from "../../../core/text/format.ts";
import type { ProjectConfig } from "../../../project/config.ts";
import { describeAnswer, describeExit, isFailing, mayBeWeb, urlOf } from "../../app.ts";
import type { AppStatus, HeldPort, ServiceStatus } from "../../protocol.ts";

// One exit or two may only mean that its database was slower to start.
const EXITS_TO_FAIL = 3;
const DOWN_FOR_GOOD_MS = 5000;
// How long idle services are given to open a further port: if each has one already, if one has, and if none has.
const IDLE_MS = { each: 10_000, some: 30_000, none: 3 * 60_000 };
const LONGEST_MS = 30 * 60_000;
const BUSY_SHARE = 0.1;

export type Verdict =
  | { kind: "waiting"; for: string }
  | { kind: "ready" }
  /** The last lines of `suspects` may say more. */
  | { kind: "failed"; reason: string; suspects: ServiceStatus[] };

function describeSilence(port: HeldPort): string {
  return `${urlOf(port)} ${describeAnswer(port)}`;
}

/** Judges one look at the app after another. */
export class Readiness {
  private readonly exitsBefore = new Map<string, number>();
  private readonly downSince = new Map<string, number>();
  private last = { atMs: 0, workMs: 0 };
  private busyAt = 0;

  constructor(
    private readonly config: Pick<ProjectConfig, "services" | "env">,
    private readonly timeoutMs?: number,
  ) {}

  /** `atMs` is the time since the wait began. */
  judge({ services, ports, workMs = 0 }: AppStatus, atMs: number): Verdict {
    if (workMs - this.last.workMs > BUSY_SHARE * (atMs - this.last.atMs)) this.busyAt = atMs;
    this.last = { atMs, workMs };
    const lost = services.filter((service) => this.isLost(service, atMs));
    if (lost.length > 0) return { kind: "failed", reason: lost.map(describeState).join("\n"), suspects: lost };
    const configured = ports.filter(({ auto }) => !auto);
    const silent = configured.filter(({ answering }) => !answering);
    const forbidden = silent.find((port) => port.forbidden);
    if (forbidden) return { kind: "failed", reason: describeSilence(forbidden), suspects: [] };

    const unsteady = services.filter(({ state }) => state !== "running");
    const own = Object.keys(this.config.services).length;
    const open = configured.filter(({ answering, remote }) => answering && mayBeWeb(remote)).length;
    const idleMs = atMs - this.busyAt;
    const spare =
      open > 0 && !silent.some((port) => this.isNamed(port)) && idleMs >= IDLE_MS[open >= own ? "each" : "some"];
    if (unsteady.length === 0 && (silent.length === 0 || spare)) return { kind: "ready" };

    const hopeless = idleMs >= IDLE_MS[services.length === 0 ? "each" : "none"] || atMs >= LONGEST_MS;
    if (this.timeoutMs === undefined ? !hopeless : atMs < this.timeoutMs)
      return {
        kind: "waiting",
        for: (silent.length > 0 ? silent.map(nameOf) : unsteady.map(({ name }) => name)).join(", "),
      };
    const failing = services.filter(isFailing);
    const reasons = [...silent.map(describeSilence), ...unsteady.map(describeState)];
    return {
      kind: "failed",
      reason: [`The app was not up within ${formatDuration(this.timeoutMs ?? atMs)}.`, ...reasons].join("\n"),
      suspects: failing.length > 0 ? failing : silent.length > 0 ? services : unsteady,
    };
  }

  private isLost({ name, state, exits = 0 }: ServiceStatus, atMs: number): boolean {
    if (!this.exitsBefore.has(name)) this.exitsBefore.set(name, state === "running" ? exits : 0);
    if (state !== "failed" && state !== "stopped") this.downSince.delete(name);
    else if (!this.downSince.has(name)) this.downSince.set(name, atMs);
    const keepsExiting = exits - (this.exitsBefore.get(name) ?? 0) >= EXITS_TO_FAIL;
    return keepsExiting || atMs - (this.downSince.get(name) ?? atMs) >= DOWN_FOR_GOOD_MS;
  }

  /** A port that a service's line or a variable names is certainly meant to open. */
  private isNamed({ remote }: HeldPort): boolean {
    const texts = [...Object.values(this.config.services), ...Object.values(this.config.env)];
    return texts.some((text) =>
      typeof remote === "number" ? text.split(/\D+/).includes(`${remote}`) : text.includes(remote),
    );
  }
}

function nameOf({ remote }: HeldPort): string {
  return typeof remote === "number" ? `port ${remote}` : remote;
}

function describeState(service: ServiceStatus): string {
  return isFailing(service) ? describeExit(service) : `The service ${service.name} is ${service.state}.`;
}
