import { connect } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { codeOf, VesselError } from "../../../../core/errors.ts";
import type { SshRoute } from "../../../../ssh/route.ts";
import { MACHINE_USER } from "../../../../ssh/route.ts";
import { DEDICATED_IPV4_PRICE } from "../account/sizes.ts";
import { clock } from "../api/pacing.ts";
import type { Notes } from "../notes.ts";
import { type Knock, knock, NO_ANSWER } from "./greeting.ts";
import { dialledPort, PORTS } from "./ports.ts";

export type FlyRoute = Exclude<SshRoute, { kind: "host" }>;

export interface Candidate {
  name: string;
  route: FlyRoute;
}

export const BUY_IPV4 = `\`vessel init -4\` adds a dedicated IPv4 address ($${DEDICATED_IPV4_PRICE} a month), which carries plain SSH.`;

/** Each route has this long to itself before the next is tried beside it. */
const HEAD_START_MS = 400;
/** How long a greeting is waited for, and how much longer a better route's is once another has had its own. */
const WAITS = { running: { greetingMs: 5000, betterMs: 200 }, starting: { greetingMs: 10_000, betterMs: 700 } };
// A route can carry the greeting and then stall, as when large packets are lost on it.
const STALLS_TO_PASS_OVER = 2;
const PASS_OVER_MS = 10 * 60_000;

const knocked = new Map<string, Knock>();
const stalled = new Map<string, { times: number; at: number }>();

/** The ways to the Machine, best first. Addresses are dialled, since a new app's name takes minutes to resolve. */
export function candidatesFor({ app, sshPort = PORTS.ssh, addresses: { v4, v6, shared_v4 } }: Notes): Candidate[] {
  const user = MACHINE_USER;
  const plain = (name: string, address?: string): Candidate[] =>
    address ? [{ name, route: { kind: "tcp", user, address, port: dialledPort(sshPort) } }] : [];
  const tls = (port: number, address?: string): Candidate[] => {
    if (!address) return [];
    const route = { kind: "tls", user, address, port: dialledPort(port), serverName: `${app}.fly.dev` } as const;
    return [{ name: `TLS over IPv4, port ${port}`, route }];
  };
  return [
    // Whoever pays for this address does so because the free routes let them down.
    ...plain("dedicated IPv4", v4),
    ...plain("IPv6", v6),
    ...tls(PORTS.tls, v4 ?? shared_v4),
    ...tls(PORTS.firewalledTls, v4 ?? shared_v4),
  ];
}

/** Why a TCP connection cannot be made, or undefined if it can. Fly's edge accepts one even while the Machine sleeps. */
export function connectionProblem(address: string, port: number, timeoutMs: number): Promise<string | undefined> {
  return new Promise((resolve) => {
    const socket = connect({ host: address, port, timeout: timeoutMs });
    const end = (problem?: string): void => {
      socket.destroy();
      resolve(problem);
    };
    socket.on("connect", () => end());
    socket.on("timeout", () => end(NO_ANSWER));
    socket.on("error", (error) => end(codeOf(error) ?? error.message));
  });
}

function keyOf({ address, port }: FlyRoute): string {
  return `${address} ${port}`;
}

export function loginFailed(route: SshRoute): void {
  if (route.kind === "host" || knocked.get(keyOf(route))?.problem) return;
  stalled.set(keyOf(route), { times: stallsOf(route) + 1, at: clock.now() });
}

function stallsOf(route: FlyRoute): number {
  const known = stalled.get(keyOf(route));
  return known && clock.now() - known.at < PASS_OVER_MS ? known.times : 0;
}

/** The best route on which sshd greets. If it does on none, the likeliest, for the caller to fail on. */
export async function chooseRoute(notes: Notes, machine: keyof typeof WAITS, signal?: AbortSignal): Promise<FlyRoute> {
  const penalty = (route: FlyRoute): number => Math.floor(stallsOf(route) / STALLS_TO_PASS_OVER);
  const routes = candidatesFor(notes)
    .map(({ route }) => route)
    .sort((a, b) => penalty(a) - penalty(b));
  const last = routes.at(-1);
  if (!last) throw new VesselError(`The app ${notes.app} has no address.`, "Run `vessel init` to finish it.");
  const { greetingMs, betterMs } = WAITS[machine];
  const enough = new AbortController();
  const ended = signal ? AbortSignal.any([signal, enough.signal]) : enough.signal;
  const knocks: Promise<Knock>[] = [];
  let greeted: NodeJS.Timeout | undefined;
  for (const route of routes) {
    const knocking = knock(route, greetingMs, ended).then((result) => {
      knocked.set(keyOf(route), result);
      if (!result.problem) greeted ??= setTimeout(() => enough.abort(), betterMs);
      return result;
    });
    knocks.push(knocking);
    await Promise.race([knocking, sleep(HEAD_START_MS, undefined, { signal: ended }).catch(() => {})]);
    if (greeted || ended.aborted) break;
  }
  try {
    for (const [index, route] of routes.entries()) if (knocks[index] && !(await knocks[index]).problem) return route;
  } finally {
    clearTimeout(greeted);
    enough.abort();
  }
  signal?.throwIfAborted();
  return routes.find((route) => knocked.get(keyOf(route))?.connected) ?? last;
}

/** What the last choice of a route found, and what the user can do about it. */
export function diagnose(notes: Notes, route: SshRoute): string {
  const candidates = candidatesFor(notes);
  const failures = candidates.flatMap(({ name, route: tried }) => {
    const result = knocked.get(keyOf(tried));
    return result && !result.connected ? [`${name} (${result.problem})`] : [];
  });
  const remedy = notes.addresses.v4 ? "Try another network." : `Use a network with IPv6, or else: ${BUY_IPV4}`;
  if (failures.length === candidates.length) {
    return (
      `This computer reaches none of the machine's addresses: ${failures.join("; ")}.\n` +
      `Check your connection, VPN and firewall; SSH does not go through HTTPS_PROXY. ${remedy}`
    );
  }
  const log = `\`fly logs -a ${notes.app}\` shows how the boot went.`;
  if (route.kind !== "tls") return `Fly's edge takes the connection, but SSH does not answer behind it. ${log}`;
  return (
    `Plain SSH is not to be had on this network: ${failures.join("; ") || "the app has no IPv6 address"}. ` +
    `SSH inside TLS did not get through either, which a proxy that inspects TLS, or Fly itself, can cause.\n${remedy}\n${log}`
  );
}
