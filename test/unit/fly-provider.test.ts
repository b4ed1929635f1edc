import { beforeEach, describe, expect, test, vi } from "vitest";
import { digestsOf } from "../../cli/machines/environments/digests.ts";
import { applySettings } from "../../cli/machines/environments/settings.ts";
import { clock } from "../../cli/machines/providers/fly/api/pacing.ts";
import { provider } from "../../cli/machines/providers/fly/provider.ts";
import { readEnvironment } from "../../cli/store/environments.ts";
import type { Edge } from "../support/fly/edge.ts";
import { errorReply, inject, mockFly, withEdge } from "../support/fly/mock.ts";
import { machineSpec, newEnvironment, quietly } from "../support/machines.ts";
import { until } from "../support/wait.ts";

let fly: object;
let edge: Edge;
let environment: object;
let said: string[];
const listening = { report: (kind, message) => said.push(`${kind}: ${message}`) };
const spec = machineSpec({ volumeGb: 3, secrets: { OLD: "old value" } });

mockFly((cloud) => {
  fly = cloud;
});

beforeEach(async () => {
  edge = await withEdge(fly);
  environment = await newEnvironment("fly");
  await provider.create(environment, spec, quietly);
  said = [];
});

/** Wakes as a session would some seconds after the last time. */
async function wakeLater() {
  await clock.sleep(5000);
  return provider.wake(environment, quietly);
}

async function exitWith(code) {
  const { machine } = fly;
  await until(() => machine.guest.exit(code) ?? machine.state === "stopped");
}

describe("inspect and stop", () => {
  test("an idle exit is the machine's own, and a requested stop is the user's", async () => {
    const details = { region: "ams", size: "shared-cpu-1x", memory: "1 GB" };
    expect(await provider.inspect(environment)).toMatchObject({ state: "running", details });
    await exitWith(0);
    expect(await provider.inspect(environment)).toMatchObject({ state: "stopped", stoppedBy: "itself" });
    fly.machine.start("proxy");
    await provider.stop(environment, quietly);
    expect(await provider.inspect(environment)).toMatchObject({ state: "stopped", stoppedBy: "user" });
    expect(fly.machine.boots).toBe(2);
  });

  test("a failed boot gives its reason and log, until the machine is updated", async () => {
    fly.machine.log.push("E: no such package", "Boot failed: sshd could not be installed.");
    await exitWith(82);
    const { bootFailure } = await provider.inspect(environment);
    expect(bootFailure).toMatch(/^sshd could not be installed\.\n.*no such package/s);
    await provider.update(environment, spec, quietly);
    expect((await provider.inspect(environment)).bootFailure).toBeUndefined();
  });

  test("without the log, a failed boot still says what to do", async () => {
    inject(fly, "GET /api/v1/apps/:app/logs", () => errorReply(404));
    await exitWith(3);
    expect((await provider.inspect(environment)).bootFailure).toMatch(/code 3.*fly logs -a vessel-shop/s);
  });

  test("a WORKDIR that the volume hides is named", async () => {
    fly.machine.log.push("Error: failed to change to the working directory /home/vessel/app (os error 2)");
    await exitWith(1);
    expect((await provider.inspect(environment)).bootFailure).toContain("`WORKDIR /`");
  });

  test("a suspended machine is not one that the user stopped, until the user does", async () => {
    await fly.machine.suspend();
    expect(await provider.inspect(environment)).toMatchObject({ state: "stopped", stoppedBy: "itself" });
    await provider.stop(environment, quietly);
    expect([fly.machine.state, (await provider.inspect(environment)).stoppedBy]).toEqual(["stopped", "user"]);
  });

  test("a deleted app is missing, and waking it says what to do", async () => {
    await fly.removeApp(fly.app);
    expect(await provider.inspect(environment)).toMatchObject({ state: "missing" });
    await expect(wakeLater()).rejects.toThrow("no longer on Fly");
  });
});

describe("wake", () => {
  test("starts a stopped machine, and leaves a running one alone", async () => {
    await exitWith(0);
    await wakeLater();
    await wakeLater();
    expect(fly.sent("POST /apps/:app/machines/:machine/start")).toHaveLength(1);
    expect(fly.machine.state).toBe("started");
  });

  test.each([
    ["the API is unreachable", () => Object.assign(fly, { intercept: () => Response.error() })],
    ["the token has expired", () => fly.tokens.clear()],
    ["there is no token", () => vi.stubEnv("FLY_API_TOKEN", undefined)],
  ])("gives the remembered route when %s", async (_, fault) => {
    fault();
    expect(await wakeLater()).toEqual({ kind: "tcp", user: "vessel", address: "::1", port: edge.ports[22] });
  });

  test.each([
    ["no room on its host", () => errorReply(409, "no room", { status: "insufficient_capacity" })],
    ["an error under HTTP 200", () => Response.json({ status: "error", message: "no room" })],
  ])("reports a start that fails with %s", async (_, reply) => {
    await exitWith(0);
    inject(fly, "POST /apps/:app/machines/:machine/start", reply);
    await expect(wakeLater()).rejects.toThrow("Fly could not start the machine: no room");
  });

  test("follows the laptop from network to network, and explains one that has no route", async () => {
    const tls = { kind: "tls", serverName: `${fly.app.name}.fly.dev` };
    await edge.block("v6");
    expect(await wakeLater()).toMatchObject({ ...tls, port: edge.ports[8443] });
    await edge.block(22, 8443);
    const firewalled = await wakeLater();
    expect(firewalled).toMatchObject({ ...tls, port: edge.ports[443] });
    expect(provider.unreachableRemedy(environment, firewalled)).toMatch(/inside TLS did not get through.*init -4/s);
    await edge.block("v6", "shared_v4");
    const remedy = provider.unreachableRemedy(environment, await wakeLater());
    expect(remedy).toMatch(/reaches none.*IPv6 \(ECONNREFUSED\).*port 443 \(ECONNREFUSED\).*init -4/s);
    await edge.block();
    expect(await wakeLater()).toMatchObject({ kind: "tcp", address: "::1" });
  });

  test("a full host is named at once, though Fly gives it no status", async () => {
    await exitWith(0);
    fly.machine.hostIsFull = true;
    await expect(wakeLater()).rejects.toMatchObject({ remedy: expect.stringContaining("offers to move it") });
    await expect(provider.update(environment, spec, quietly)).rejects.toThrow("insufficient memory");
    expect(fly.sent("POST /apps/:app/machines/:machine")).toHaveLength(1);
  });

  test("passes over a route that connects and stays silent, and one that greets and then stalls", async () => {
    const v6 = await wakeLater();
    const v4 = await edge.allocate("v4");
    fly.app.addresses.push({ ip: v4, type: "v4" });
    edge.silent = ["v4"];
    expect(await wakeLater()).toEqual(v6);
    edge.silent = [];
    for (let stalls = 0; stalls < 2; stalls++) {
      const route = await wakeLater();
      expect(route.address).toBe(v4);
      provider.loginFailed(route);
    }
    expect(await wakeLater()).toEqual(v6);
  });

  test("finds an address that has changed, and remembers it", async () => {
    const moved = fly.app.addresses.find(({ type }) => type === "v6");
    moved.ip = await edge.allocate("v6");
    expect(await wakeLater()).toMatchObject({ kind: "tcp", address: moved.ip });
    expect(readEnvironment(environment.id).machine.addresses.v6).toBe(moved.ip);
  });
});

describe("update", () => {
  test("changes the settings and secrets, grows the volume, and keeps it even after Fly has moved it", async () => {
    const [volume] = fly.app.volumes;
    volume.id = fly.machine.config.mounts[0].volume = "vol_moved";
    fly.app.secrets.THEIRS = "set by hand";
    const changes = { image: "node:22", memoryMb: 2048, volumeGb: 5, secrets: { NEW: "new value" } };
    await provider.update(environment, { ...spec, ...changes }, quietly);
    const { config, secrets } = fly.machine;
    expect(config).toMatchObject({ image: "node:22", guest: { memory_mb: 2048 }, mounts: [{ volume: "vol_moved" }] });
    expect(fly.app.volumes).toMatchObject([{ size_gb: 5 }]);
    expect([secrets.OLD, secrets.NEW, secrets.THEIRS]).toEqual([undefined, "new value", "set by hand"]);
  });

  test.each([
    [{ volumeGb: 1 }, "can only grow"],
    [{ volumeGb: false }, "can only grow"],
    [{ region: "fra" }, "stays where it is"],
  ])("says that %j cannot be applied, even with nothing else to apply, and loses nothing", async (changes, warning) => {
    environment.applied = digestsOf(environment, { ...spec, ...changes });
    await applySettings(environment, { ...spec, ...changes }, listening);
    await provider.update(environment, { ...spec, ...changes }, listening);
    expect(said.filter((line) => line.startsWith("warning"))).toEqual([expect.stringContaining(warning)]);
    expect(fly.machine.config.mounts).toMatchObject([{ volume: fly.app.volumes[0].id }]);
  });

  test("starts a machine that was asleep, without a wait running out", async () => {
    await exitWith(0);
    await provider.update(environment, { ...spec, memoryMb: 2048 }, quietly);
    expect([fly.machine.state, fly.requests.filter(({ status }) => status === 408)]).toEqual(["started", []]);
  });

  test("a volume that has grown by itself is no cause for a warning, nor for a limit below its size", async () => {
    expect(fly.machine.config.mounts).toMatchObject([{ size_gb_limit: 10 }]);
    fly.app.volumes[0].size_gb = 12;
    await provider.update(environment, spec, quietly);
    expect([provider.cannotFollow(environment, spec), fly.machine.config.mounts[0].size_gb_limit]).toEqual([
      [],
      undefined,
    ]);
  });

  test.each([
    [2048, "suspend", []],
    [4096, undefined, [expect.stringContaining("over 2 GB")]],
  ])("sleep: suspend with %i MB", async (memoryMb, variable, warnings) => {
    await provider.update(environment, { ...spec, size: "shared-cpu-2x", memoryMb, sleep: "suspend" }, listening);
    expect([fly.machine.config.env.VESSEL_SLEEP, said]).toEqual([variable, warnings]);
  });

  test("tries again when someone else has updated the machine meanwhile", async () => {
    inject(fly, "POST /apps/:app/machines/:machine", () => void Object.assign(fly.machine, { version: "NEWER" }));
    await provider.update(environment, { ...spec, image: "node:22" }, quietly);
    expect(fly.sent("POST /apps/:app/machines/:machine").map(({ status }) => status)).toEqual([409, 200]);
  });

  test("adds a dedicated address once, keeps it, and then takes it as the route", async () => {
    for (const dedicatedIpv4 of [true, true, false])
      await provider.update(environment, { ...spec, dedicatedIpv4 }, quietly);
    const dedicated = fly.app.addresses.filter(({ type }) => type === "v4");
    expect(dedicated).toHaveLength(1);
    expect(await wakeLater()).toMatchObject({ kind: "tcp", address: dedicated[0].ip, port: edge.ports[41922] });
    expect(fly.machine.config.services[0].ports.map(({ port }) => port)).not.toContain(22);
    expect(provider.resources(environment).join()).toContain("dedicated IPv4");
  });
});

describe("destroy", () => {
  test("removes a running machine's app, and can be repeated from an old record", async () => {
    const old = structuredClone(environment);
    await provider.destroy(environment, quietly);
    await provider.destroy(old, quietly);
    expect(fly.apps.size).toBe(0);
  });

  test.each(["ada-lovelace", "acme"])("leaves alone a namesake in %s", async (organization) => {
    const { name } = fly.app;
    await fly.removeApp(fly.app);
    fly.addApp(name, { organization });
    await provider.destroy(environment, quietly);
    expect(fly.requests.filter(({ route }) => route.startsWith("DELETE"))).toEqual([]);
  });

  test("refuses to take a machine that someone added to the app", async () => {
    const body = JSON.stringify({ region: "ams", config: { image: "postgres", guest: fly.machine.config.guest } });
    const headers = { authorization: `FlyV1 ${fly.token}` };
    await fetch(`http://127.0.0.1:9/v1/apps/${fly.app.name}/machines`, { method: "POST", headers, body });
    await expect(provider.destroy(environment, quietly)).rejects.toThrow("1 machine that vessel did not create");
    expect(fly.machines).toHaveLength(2);
  });

  test("does not take another account's token to mean that the app is gone", async () => {
    vi.stubEnv("FLY_API_TOKEN", fly.addToken({ organizations: ["acme"] }));
    await expect(provider.destroy(environment, quietly)).rejects.toThrow("organization ada-lovelace, which this");
    expect(readEnvironment(environment.id).machine.app).toBe(fly.app.name);
  });
});

describe("checks", () => {
  const statuses = async (known = [environment]) =>
    Object.fromEntries((await provider.checks(known, known[0])).map(({ name, status }) => [name, status]));

  test("try the token and each route, and wake nothing", async () => {
    await exitWith(0);
    expect(Object.values(await statuses())).toEqual(["ok", "ok", "ok", "ok", "ok"]);
    await edge.block("v6");
    expect(await statuses()).toMatchObject({
      "Fly route: IPv6": "warning",
      "Fly route: TLS over IPv4, port 443": "ok",
    });
    await edge.block("v6", "shared_v4");
    fly.tokens.clear();
    expect(Object.values(await statuses())).toEqual(["failed", "failed", "failed", "failed"]);
    expect([fly.machine.boots, edge.connections]).toEqual([1, []]);
  });

  test("name vessel's apps that have no record, and no others", async () => {
    const { name } = fly.app;
    fly.addApp("vessel-tracker-20260101");
    const leftovers = (await provider.checks([])).find((check) => check.name === "Fly leftovers");
    expect(leftovers).toMatchObject({ status: "warning", detail: expect.stringMatching(`^1 app .*: ${name}.$`) });
  });
});
