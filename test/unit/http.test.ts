import { once } from "node:events";
import { createServer } from "node:http";
import { connect } from "node:net";
import { afterEach, beforeEach, expect, onTestFinished, test, vi } from "vitest";
import { httpFetch } from "../../cli/core/http.ts";
import { freePort } from "../support/wait.ts";

beforeEach(() => {
  for (const name of Object.keys(process.env)) if (/_proxy$/i.test(name)) vi.stubEnv(name, undefined);
});
afterEach(() => vi.unstubAllEnvs());

async function serve(handler) {
  const server = createServer(handler).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return { server, host: `127.0.0.1:${server.address().port}` };
}

test("a server that never answers ends in a timeout that may have been sent", async () => {
  const { host } = await serve(() => {});
  await expect(httpFetch(`http://${host}`, { timeoutMs: 100 })).rejects.toMatchObject({
    message: `${host} did not answer within 0.1 s.`,
    neverSent: false,
  });
});

test("the time limit covers a body that stalls", async () => {
  const { host } = await serve((_, response) => response.write("half"));
  const read = httpFetch(`http://${host}`, { timeoutMs: 500 }).then((response) => response.text());
  await expect(read).rejects.toThrow("did not answer within");
});

test("a refused connection is known not to have been sent", async () => {
  await expect(httpFetch(`http://127.0.0.1:${await freePort()}`, { timeoutMs: 5000 })).rejects.toMatchObject({
    message: expect.stringContaining("ECONNREFUSED"),
    neverSent: true,
  });
});

test("the caller's own reason for aborting comes back", async () => {
  const controller = new AbortController();
  const reason = new Error("enough");
  const { host } = await serve(() => controller.abort(reason));
  await expect(httpFetch(`http://${host}`, { timeoutMs: 30_000, signal: controller.signal })).rejects.toBe(reason);
});

test("HTTP_PROXY is used, with or without a scheme, except for hosts in NO_PROXY", async () => {
  const target = await serve((_, response) => response.end("hello"));
  const proxy = await serve(() => {});
  const tunnels = [];
  proxy.server.on("connect", (request, socket) => {
    tunnels.push(request.url);
    const upstream = connect(target.server.address().port, "127.0.0.1", () => socket.write("HTTP/1.1 200 OK\r\n\r\n"));
    socket
      .on("error", () => {})
      .pipe(upstream.on("error", () => {}))
      .pipe(socket);
  });
  const get = async () => (await httpFetch(`http://${target.host}`, { timeoutMs: 30_000 })).text();
  vi.stubEnv("HTTP_PROXY", proxy.host);
  expect(await get()).toBe("hello");
  vi.stubEnv("NO_PROXY", "127.0.0.1");
  expect(await get()).toBe("hello");
  expect(tunnels).toEqual([target.host]);
});

test("a proxy setting that cannot be used is named, and its password is not", async () => {
  vi.stubEnv("HTTPS_PROXY", "socks5://me:hunter2@127.0.0.1:9");
  await expect(httpFetch("http://127.0.0.1:9", { timeoutMs: 1000 })).rejects.toMatchObject({
    message: "HTTPS_PROXY is not the address of an HTTP proxy.",
  });
});
