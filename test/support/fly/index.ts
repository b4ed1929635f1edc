// A stand-in for Fly, on loopback: both APIs over HTTP, the proxy, and Machines booted as real containers.
//
//   const fly = await startFly({ image: await baseImage() });
//   const laptop = newLaptop({ env: fly.env });
//   … fly.machine.state, fly.app.volumes, fly.requests, await fly.machine.stop(), await fly.edge.block("v6") …
//   await fly.stop();
//
// Stop it after the laptop is disposed of, since `destroy` needs it: `newFly`, called first, sees to that.
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { onTestFinished } from "vitest";
import { Cloud } from "./cloud.ts";
import { Edge } from "./edge.ts";
import { containerGuests } from "./guests.ts";

async function serve(cloud, incoming, outgoing) {
  try {
    const { method, headers, url } = incoming;
    const body = await buffer(incoming);
    const request = new Request(`http://127.0.0.1${url}`, { method, headers, body: body.length ? body : undefined });
    const response = await cloud.handle(request);
    if (response.type === "error") return outgoing.destroy();
    outgoing.writeHead(response.status, Object.fromEntries(response.headers)).end(await response.text());
  } catch (error) {
    if (!incoming.errored) cloud.violations.push(`The stand-in failed: ${error.stack}`);
    outgoing.destroy();
  }
}

/** `image` is the local image that boots, and without it only the APIs work. `containerGuests` has the other options. */
export async function startFly({ image = undefined, ...ofGuests } = {}) {
  const cloud = new Cloud();
  const folder = mkdtempSync(join(tmpdir(), "vt-fly-"));
  const edge = new Edge(cloud);
  await edge.makeCertificate(folder);
  cloud.network = edge;
  if (image) cloud.guests = containerGuests(image, folder, ofGuests);
  const server = createServer((incoming, outgoing) => serve(cloud, incoming, outgoing)).listen(0, "127.0.0.1");
  await once(server, "listening");
  const url = `http://127.0.0.1:${server.address().port}`;
  const env = {
    FLY_API_TOKEN: cloud.token,
    FLY_API_BASE_URL: url,
    FLY_FLAPS_BASE_URL: url,
    VESSEL_FLY_PORTS: edge.portsSetting,
    NODE_EXTRA_CA_CERTS: edge.certificate,
    no_proxy: "127.0.0.1",
  };

  /** Removes all that is left, and fails if a request broke Fly's specs. */
  async function stop() {
    server.close();
    server.closeAllConnections();
    await edge.close();
    await Promise.all([...cloud.apps.values()].map((app) => cloud.removeApp(app)));
    rmSync(folder, { recursive: true, force: true });
    if (cloud.violations.length > 0) throw new Error(`Requests broke Fly's specs:\n${cloud.violations.join("\n")}`);
  }

  return Object.assign(cloud, { env, edge, stop });
}

/** A stand-in that stops when the current test ends. */
export async function newFly(options = {}) {
  const fly = await startFly(options);
  onTestFinished(() => fly.stop(), 60_000);
  return fly;
}
