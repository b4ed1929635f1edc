// What the session and its commands both know of the user's app.
import type { Endpoint } from "../project/config.ts";
import type { HeldPort, ServiceStatus } from "./protocol.ts";

// Databases, queues and debuggers, which log a web request as an error or take it for their client.
const NOT_WEB = [
  1025, 1234, 1433, 1521, 1883, 2345, 3306, 4222, 5005, 5432, 5433, 5672, 5678, 6379, 9003, 9042, 9092, 9229, 11211,
  12345, 27017,
];

export function mayBeWeb(remote: Endpoint): boolean {
  return typeof remote === "number" && !NOT_WEB.includes(remote);
}

export function urlOf({ local, remote, auto }: HeldPort): string {
  return typeof local === "number" ? `${auto && !mayBeWeb(remote) ? "" : "http://"}localhost:${local}` : local;
}

/** Words to follow the port's name. None if nobody has looked. */
export function describeAnswer({ answering, why }: HeldPort): string {
  if (answering === undefined) return "";
  return answering ? "answers." : `does not answer: ${why}`;
}

export function isFailing({ state }: ServiceStatus): boolean {
  return state === "failed" || state === "restarting";
}

export function describeExit({ name, exits = 1, exitCode }: ServiceStatus): string {
  const code = exitCode === undefined ? "" : ` with code ${exitCode}`;
  return `The service ${name} ${exits > 1 ? `has exited ${exits} times${code && `, last${code}`}` : `exited${code}`}.`;
}
