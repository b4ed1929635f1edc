import { connect } from "node:net";
import { networkInterfaces } from "node:os";
import { codeOf, VesselError } from "../../../../core/errors.ts";
import type { SshRoute } from "../../../../ssh/route.ts";
import { MACHINE_USER } from "../../../../ssh/route.ts";
import { DEDICATED_IPV4_PRICE } from "../account/sizes.ts";
import { clock } from "../api/pacing.ts";
import type { Notes } from "../notes.ts";
import { dialledPort, PORTS } from "./ports.ts";

export type FlyRoute = Exclude<SshRoute, { kind: "host" }>;

export interface Candidate {
  name: string;
  route: FlyRoute;
}

export const BUY_IPV4 = `\`vessel init -4\` adds a dedicated IPv4 address ($${DEDICATED_IPV4_PRICE} a month), which carries plain SSH.`;

const PROBE_TIMEOUT_MS = 1500;
const NO_ANSWER = "no answer";
// Waiting out silence again would slow every reconnection, and sshd penalises a run of connections with no login.
const KEEP_SILENCE_MS = 30_000;
const KEEP_SUCCESS_MS = 3000;

const probed = new Map<string, { problem?: string; until: number; network: string }>();

/** The ways to the Machine, best first. Addresses are dialled, since a new app's name takes minutes to resolve. */
export function candidatesFor({ app, addresses: { v4, v6, shared_v4 } }: Notes): Candidate[] {
  const user = MACHINE_USER;
  const plain = (name: string, address?: string): Candidate[] =>
    address ? [{ name, route: { kind: "tcp", user, address, port: dialledPort(PORTS.ssh) } }] : [];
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

/** Changes when the laptop joins another network. */
function networkFingerprint(): string {
  return Object.values(networkInterfaces())
    .flatMap((entries) => entries?.map(({ address }) => address) ?? [])
    .join();
}

async function problemWith(route: FlyRoute, trustSilence: boolean): Promise<string | undefined> {
  const network = networkFingerprint();
  const known = probed.get(keyOf(route));
  const holds = known?.network === network && clock.now() < known.until;
  if (holds && (trustSilence || !known.problem)) return known.problem;
  const problem = await connectionProblem(route.address, route.port, PROBE_TIMEOUT_MS);
  const keepMs = problem === undefined ? KEEP_SUCCESS_MS : problem === NO_ANSWER ? KEEP_SILENCE_MS : 0;
  probed.set(keyOf(route), { problem, until: clock.now() + keepMs, network });
  return problem;
}

/** The best route that this network lets through. If none does, the likeliest, for the caller to fail on. */
export async function chooseRoute(notes: Notes): Promise<FlyRoute> {
  const routes = candidatesFor(notes).map(({ route }) => route);
  const last = routes.at(-1);
  if (!last) throw new VesselError(`The app ${notes.app} has no address.`, "Run `vessel init` to finish it.");
  // The laptop may have been offline, so silence everywhere says nothing about now.
  const allFailed = routes.every((route) => probed.get(keyOf(route))?.problem);
  if (allFailed) {
    const problems = await Promise.all(routes.map((route) => problemWith(route, false)));
    return routes[problems.indexOf(undefined)] ?? last;
  }
  for (const route of routes) if (!(await problemWith(route, true))) return route;
  return last;
}

/** What the last choice of a route found, and what the user can do about it. */
export function diagnose(notes: Notes, route: SshRoute): string {
  const candidates = candidatesFor(notes);
  const failures = candidates.flatMap(({ name, route: tried }) => {
    const problem = probed.get(keyOf(tried))?.problem;
    return problem ? [`${name} (${problem})`] : [];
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
