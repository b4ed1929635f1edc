import { once } from "node:events";
import { existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { connect } from "node:net";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { writeTree } from "../support/files.ts";
import { newFly } from "../support/fly/index.ts";
import { newLaptop } from "../support/laptop.ts";
import { vesselInTerminal } from "../support/terminal.ts";

async function setUp() {
  const fly = await newFly();
  const laptop = newLaptop({ env: { ...fly.env, FLY_API_TOKEN: undefined, FLY_CONFIG_DIR: undefined } });
  const file = join(laptop.vesselHome, "credentials.json");
  const saved = () => existsSync(file) && JSON.parse(readFileSync(file, "utf8")).accounts.fly;
  return { fly, laptop, file, saved };
}

test("a token from the flag or a pipe is checked, saved privately and never printed", async () => {
  const { fly, laptop, file, saved } = await setUp();
  const { all } = await laptop.ok(["auth", "-t", `FlyV1 ${fly.token}`]);
  expect(all).toBe("Signed in to Fly as ada@example.com. New machines are billed to ada-lovelace.");
  expect(saved()).toEqual({ token: fly.token, organization: "ada-lovelace" });
  expect(statSync(file).mode & 0o777).toBe(0o600);

  const token = fly.addToken({ organizations: ["acme"], email: "1234@tokens.fly.io" });
  expect(await laptop.json(["auth"], { input: `FlyV1 ${token}\r\n` })).toEqual({
    organization: "acme",
    source: "given",
  });
  expect(saved()).toEqual({ token, organization: "acme" });
});

test("with no token, or an expired one, it says how to get a lasting one and saves nothing", async () => {
  const { laptop, saved } = await setUp();
  const lasting = expect.stringContaining("fly tokens create org -o personal");
  expect(await laptop.run(["auth"])).toMatchObject({ exitCode: 2, stderr: lasting });
  const expired = await laptop.run(["auth", "-v"], { env: { FLY_ACCESS_TOKEN: "fm2_long_expired" } });
  expect(expired).toMatchObject({ exitCode: 1, stderr: lasting });
  expect(expired.all).not.toContain("long_expired");
  expect(saved()).toBe(false);
});

test("flyctl's login is followed and not copied, and several organizations need a choice", async () => {
  const { fly, laptop, saved } = await setUp();
  const login = `${fly.addToken({ organizations: ["acme", "ada-lovelace"] })},fo1_ada`;
  writeTree(laptop.home, { ".fly/config.yml": `access_token: ${login}\n` });
  const unasked = await laptop.run(["auth"]);
  expect(unasked).toMatchObject({ exitCode: 2, stderr: expect.stringContaining("--org, with one of: acme, ada-") });
  await laptop.ok(["auth", "--org", "acme"]);
  expect(saved()).toEqual({ organization: "acme" });
  await laptop.ok(["auth", "--org", "personal"], { input: login });
  expect(saved()).toEqual({ organization: "ada-lovelace" });
});

test("an empty pipe is warned of, and a login that has expired does not sign in", async () => {
  const { fly, laptop, saved } = await setUp();
  writeTree(laptop.home, { ".fly/config.yml": `access_token: ${fly.addToken({ expired: true })},fo1_ada\n` });
  // With no PATH there is no flyctl to renew it.
  const { exitCode, stderr } = await laptop.run(["auth"], { input: "", env: { PATH: "" } });
  expect(stderr).toMatch(/No token came on standard input.*-o personal.*short-lived/s);
  expect([exitCode, saved()]).toEqual([1, false]);
});

test("in a terminal, a stale login leads to a hidden prompt and a choice of organization", async () => {
  const { fly, laptop, saved } = await setUp();
  writeTree(laptop.home, { ".fly/config.yml": "access_token: revoked\n" });
  // Found before any flyctl that is really installed, which would call Fly.
  writeFileSync(join(laptop.home, "flyctl"), "#!/bin/sh\nexit 1\n", { mode: 0o755 });
  laptop.env.PATH = `${laptop.home}:${process.env.PATH}`;
  const token = fly.addToken({ organizations: ["ada-lovelace", "acme"] });
  const terminal = await vesselInTerminal(laptop, ["auth"]);
  await terminal.answer("Fly token:", token);
  expect(await terminal.waitFor("Acme (acme)")).toContain("Fly refused the token in");
  await terminal.press("Down", "Enter");
  expect(await terminal.exitCode()).toBe(0);
  expect(await terminal.screen()).not.toContain(token);
  expect(saved()).toEqual({ token, organization: "acme" });
});

test("the Go Vessel's token and organization are taken over, and damaged credentials are not overwritten", async () => {
  const { fly, laptop, file, saved } = await setUp();
  const token = fly.addToken({ prefix: "", organizations: ["acme", "globex"] });
  writeTree(laptop.vesselHome, { "config.yml": `access_token: ${token}\norg: globex\n` });
  await laptop.ok(["auth", "--yes"]);
  expect(saved()).toEqual({ token, organization: "globex" });
  writeFileSync(file, "{");
  expect((await laptop.run(["auth", "-t", fly.token])).stderr).toContain("credentials.json is damaged");
  expect(readFileSync(file, "utf8")).toBe("{");
});

test("the built CLI goes through the environment's proxy", async () => {
  const { fly, laptop } = await setUp();
  const api = new URL(fly.env.FLY_API_BASE_URL);
  const tunnels = [];
  const proxy = createServer().on("connect", (request, socket) => {
    tunnels.push(request.url);
    const upstream = connect(api.port, api.hostname, () => socket.write("HTTP/1.1 200 OK\r\n\r\n"));
    socket
      .on("error", () => {})
      .pipe(upstream.on("error", () => {}))
      .pipe(socket);
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void proxy.close());
  const env = { http_proxy: `http://127.0.0.1:${proxy.address().port}`, no_proxy: "example.invalid" };
  await laptop.ok(["auth", "-t", fly.token], { env });
  expect(tunnels).toContain(api.host);
});
