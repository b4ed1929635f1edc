import { expect, test } from "vitest";
import { Readiness } from "../../cli/session/client/app/readiness.ts";

const port = (remote, answering, more = {}) => ({ local: remote, remote, answering, why: "nothing.", ...more });
const up = (name) => ({ name, state: "running" });

/** Looks once a second, and gives the first verdict that ends the wait, with its second. */
function outcome(appAt, { lines = {}, timeoutMs = undefined } = {}) {
  const services = Object.fromEntries(appAt(0).services.map(({ name }) => [name, lines[name] ?? "run"]));
  const readiness = new Readiness({ services, env: {} }, timeoutMs);
  for (let second = 0; ; second++) {
    const verdict = readiness.judge(appAt(second), second * 1000);
    if (verdict.kind !== "waiting") return [verdict.kind, second, ...(verdict.suspects ?? []).map(({ name }) => name)];
  }
}

test.each([
  [
    "a slow first compile is waited for",
    (s) => ({ services: [up("web")], ports: [port(80, s >= 600)], workMs: s * 900 }),
    {},
    ["ready", 600],
  ],
  [
    "but not past --timeout",
    (s) => ({ services: [up("web")], ports: [port(80, false)], workMs: s * 900 }),
    { timeoutMs: 20_000 },
    ["failed", 20, "web"],
  ],
  [
    "nor for good",
    (s) => ({ services: [up("web")], ports: [port(80, false)], workMs: s * 900 }),
    {},
    ["failed", 1800, "web"],
  ],
  [
    "an idle service that opens nothing",
    () => ({ services: [up("web")], ports: [port(80, false)] }),
    {},
    ["failed", 180, "web"],
  ],
  ["a port and no service", () => ({ services: [], ports: [port(80, false)] }), {}, ["failed", 10]],
  ["nothing to wait for", () => ({ services: [], ports: [port(80, false, { auto: true })] }), {}, ["ready", 0]],
  [
    "a worker only has to stay up",
    (s) => ({ services: [{ name: "jobs", state: s < 4 ? "starting" : "running" }], ports: [] }),
    {},
    ["ready", 4],
  ],
  [
    "a service that keeps exiting",
    (s) => ({ services: [up("web"), { name: "jobs", state: "restarting", exits: s }], ports: [port(80, true)] }),
    {},
    ["failed", 3, "jobs"],
  ],
  [
    "one that exits once and recovers",
    (s) => ({ services: [{ name: "web", state: s < 10 ? "restarting" : "running", exits: 1 }], ports: [] }),
    {},
    ["ready", 10],
  ],
  [
    "one that stays down",
    () => ({ services: [{ name: "web", state: "failed", exits: 1 }], ports: [] }),
    {},
    ["failed", 5, "web"],
  ],
  ["a spare port", () => ({ services: [up("web")], ports: [port(80, true), port(81, false)] }), {}, ["ready", 10]],
  [
    "a spare port beside a worker",
    () => ({ services: [up("web"), up("jobs")], ports: [port(80, true), port(81, false)] }),
    {},
    ["ready", 30],
  ],
  [
    "a port that a line names is no spare",
    () => ({ services: [up("web")], ports: [port(80, true), port(81, false)] }),
    { lines: { web: "serve -p 81" } },
    ["failed", 180, "web"],
  ],
  [
    "nor is one while a service works",
    (s) => ({ services: [up("web")], ports: [port(80, true), port(81, s >= 90)], workMs: s * 900 }),
    {},
    ["ready", 90],
  ],
  [
    "a database is not the app",
    () => ({ services: [up("web")], ports: [port(5432, true), port(80, false)] }),
    {},
    ["failed", 180, "web"],
  ],
  [
    "a host that forbids forwarding",
    () => ({ services: [up("web")], ports: [port(80, false, { forbidden: true })] }),
    {},
    ["failed", 0],
  ],
])("%s", (_, appAt, options, expected) => {
  expect(outcome(appAt, options)).toEqual(expected);
});
