// The stand-in's API behind msw, with no containers and no sockets, for tests of the client in this process.
import { http } from "msw";
import { setupServer } from "msw/node";
import { afterAll, afterEach, beforeAll, beforeEach, expect, onTestFinished, vi } from "vitest";
import { clock } from "../../../cli/machines/providers/fly/api/pacing.ts";
import { tempFolder } from "../files.ts";
import { Cloud } from "./cloud.ts";
import { Edge } from "./edge.ts";

let now = 0;

/** Makes the client's waits pass at once. Gives their lengths. */
function skipWaiting() {
  const waits = [];
  now += 3_600_000;
  vi.spyOn(clock, "now").mockImplementation(() => now);
  vi.spyOn(clock, "sleep").mockImplementation(async (ms, signal) => {
    const end = now + ms;
    waits.push(ms);
    await new Promise((resolve) => setImmediate(resolve));
    signal?.throwIfAborted();
    now = Math.max(now, end);
  });
  return waits;
}

/** Gives each test of the file a new Fly, a new VESSEL_HOME, and a token in the environment. */
export function mockFly(onEach: (cloud: Cloud, waits: number[]) => void) {
  let cloud: Cloud;
  const server = setupServer(http.all("http://127.0.0.1:9/*", ({ request }) => cloud.handle(request)));
  beforeAll(() => server.listen({ onUnhandledRequest: "error" }));
  afterAll(() => server.close());
  beforeEach(() => {
    cloud = Object.assign(new Cloud(), { limitsRates: false, longestWaitMs: 50, passageMs: 0 });
    vi.stubEnv("FLY_API_TOKEN", cloud.token);
    vi.stubEnv("VESSEL_HOME", tempFolder());
    vi.stubEnv("FLY_CONFIG_DIR", tempFolder());
    // Routes are probed at the discard port, and not at whatever this computer serves on 22.
    vi.stubEnv("VESSEL_FLY_PORTS", "22:9,80:9,443:9,8443:9,41922:9");
    onEach(cloud, skipWaiting());
  });
  afterEach(() => {
    vi.unstubAllEnvs();
    vi.restoreAllMocks();
    expect(cloud?.violations ?? []).toEqual([]);
  });
}

export function errorReply(status, error = "injected", more = {}, headers = {}) {
  return Response.json({ error, ...more }, { status, headers });
}

/** Has `reply` answer the first `times` requests on a route. Gives a counter of the requests that it answered. */
export function inject(cloud, route, reply, times = 1) {
  const earlier = cloud.intercept;
  const fault = { hits: 0 };
  cloud.intercept = (call, carryOut) => {
    if (call.route !== route || fault.hits >= times) return earlier?.(call, carryOut);
    fault.hits++;
    return reply(carryOut, call);
  };
  return fault;
}

/** Puts the proxy in front of a mocked Fly, until the test ends. */
export async function withEdge(cloud) {
  const edge = new Edge(cloud);
  await edge.makeCertificate(tempFolder());
  onTestFinished(() => edge.close());
  cloud.network = edge;
  vi.stubEnv("VESSEL_FLY_PORTS", edge.portsSetting);
  return edge;
}
