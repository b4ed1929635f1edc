import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { clock } from "../../cli/machines/providers/fly/api/pacing.ts";
import { provider } from "../../cli/machines/providers/fly/provider.ts";
import { readEnvironment } from "../../cli/store/environments.ts";
import { privateKeyPath } from "../../cli/store/keys.ts";
import { errorReply, inject, mockFly } from "../support/fly/mock.ts";
import { machineSpec, newEnvironment, quietly } from "../support/machines.ts";
import { until } from "../support/wait.ts";

let fly: object;
mockFly((cloud) => {
  fly = cloud;
});

const spec = machineSpec({ dedicatedIpv4: true, secrets: { API_KEY: "hunter2" } });
const ONE_OF_EACH = { volumes: 1, machines: ["started"], addresses: ["v4", "v6"] };

function contents() {
  const { volumes, machines, addresses } = fly.app;
  const states = machines.map(({ state }) => state);
  return { volumes: volumes.length, machines: states, addresses: addresses.map(({ type }) => type).sort() };
}

const answerLost = async (carryOut) => {
  await carryOut();
  return errorReply(408, "deadline exceeded");
};

test("create makes an app on its own network, a volume, both free addresses, and a Machine that can sleep", async () => {
  const environment = await newEnvironment("fly");
  await provider.create(environment, { ...spec, dedicatedIpv4: false }, quietly);
  expect(contents()).toEqual({ ...ONE_OF_EACH, addresses: ["shared_v4", "v6"] });
  expect(fly.app).toMatchObject({ organization: "ada-lovelace", network: expect.stringMatching(/^vessel-/) });
  const { config, region, secrets } = fly.machine;
  expect(region).toBe("ams");
  expect(config).toMatchObject({
    env: { VESSEL_PUBLIC_KEY: expect.stringMatching(/^ssh-ed25519 /) },
    mounts: [{ volume: fly.app.volumes[0].id, path: "/home/vessel" }],
    restart: { policy: "on-failure" },
    services: [{ internal_port: 2222, autostart: true, autostop: "off" }],
  });
  expect(fly.sent("POST /apps/:app/volumes")[0].body.compute).toEqual(config.guest);
  expect(fly.sent("POST /apps/:app/machines")[0].body.min_secrets_version).toBe(1);

  const files = config.files.map((file) => Buffer.from(file.raw_value, "base64").toString());
  const readable = JSON.stringify([config, files, readEnvironment(environment.id)]);
  const hostKeyLine = readFileSync(privateKeyPath(environment.id, "host"), "utf8").split("\n")[3];
  expect(secrets.API_KEY).toBe("hunter2");
  for (const secret of [...Object.values(secrets), hostKeyLine, fly.token]) expect(readable).not.toContain(secret);
});

test("secrets, volume and addresses are asked for side by side", async () => {
  const held = [];
  fly.intercept = async ({ route }) => {
    if (!/^POST .*(secrets|volumes|ip_assignments)$/.test(route)) return;
    held.push(route);
    await until(() => held.length === 4, 10_000);
  };
  await provider.create(await newEnvironment("fly"), spec, quietly);
  expect(held).toHaveLength(4);
});

test("a fleet's environments, all called shop, are created at once under real rate limits", async () => {
  const ahead = clock.now() - performance.now();
  clock.now.mockImplementation(() => ahead + performance.now());
  clock.sleep.mockRestore();
  Object.assign(fly, { limitsRates: true, newAppHiddenFor: 0 });
  const environments = await Promise.all(Array.from({ length: 5 }, () => newEnvironment("fly")));
  await Promise.all(environments.map((environment) => provider.create(environment, spec, quietly)));
  expect(fly.machines).toHaveLength(5);
  expect(fly.sent("GET /tokens/current")).toHaveLength(1);
});

const STEPS = [
  "POST /apps",
  "GET /apps/:app",
  "POST /apps/:app/secrets",
  "POST /apps/:app/volumes",
  "POST /apps/:app/ip_assignments",
  "POST /apps/:app/machines",
  "GET /apps/:app/machines/:machine/wait",
];

describe.each(STEPS)("at %s", (step) => {
  test.each([
    ["a dropped connection", () => Response.error()],
    ["a 502", () => errorReply(502)],
    ["a 429", () => errorReply(429)],
    ["an answer that is lost", answerLost],
  ])("%s is overcome, and nothing is made twice", async (_, reply) => {
    const fault = inject(fly, step, reply);
    await provider.create(await newEnvironment("fly"), spec, quietly);
    expect(fault.hits).toBe(1);
    expect(contents()).toEqual(ONE_OF_EACH);
  });

  test("after a refusal, destroy leaves nothing", async () => {
    const environment = await newEnvironment("fly");
    // A refused config is sent again with less in it.
    inject(fly, step, () => errorReply(422, "over the limit"), step.endsWith("/machines") ? Infinity : 1);
    await expect(provider.create(environment, spec, quietly)).rejects.toThrow("over the limit");
    await provider.destroy(readEnvironment(environment.id), quietly);
    expect(fly.apps.size).toBe(0);
  });

  test("after an interrupt, destroy leaves nothing", async () => {
    const environment = await newEnvironment("fly");
    const controller = new AbortController();
    inject(fly, step, () => controller.abort(new Error("Ctrl+C")));
    await expect(provider.create(environment, spec, { ...quietly, signal: controller.signal })).rejects.toThrow(
      "Ctrl+C",
    );
    await provider.destroy(readEnvironment(environment.id), quietly);
    expect(fly.apps.size).toBe(0);
  });

  test.each(["create", "destroy"])("when the network goes for good, the record lets a later %s finish", async (job) => {
    const { id } = await newEnvironment("fly");
    let offline = false;
    fly.intercept = async ({ route }, carryOut) => {
      if (!offline && route !== step) return undefined;
      const first = !offline;
      offline = true;
      if (first) await carryOut();
      return Response.error();
    };
    await expect(provider.create(readEnvironment(id), spec, quietly)).rejects.toThrow("Could not reach");
    await expect(provider.destroy(readEnvironment(id), quietly)).rejects.toThrow("Could not reach");
    expect(provider.resources(readEnvironment(id))[0]).toContain(fly.app.name);

    fly.intercept = undefined;
    if (job === "create") await provider.create(readEnvironment(id), spec, quietly);
    else await provider.destroy(readEnvironment(id), quietly);
    expect(fly.apps.size === 0 ? "nothing" : contents()).toEqual(job === "create" ? ONE_OF_EACH : "nothing");
  });
});

test.each(["volumes", "ip_assignments", "machines"])(
  "a copy hidden by a lagging list of %s is removed",
  async (kind) => {
    let made = false;
    const lose = (carryOut, { body }) => {
      if (made || body.type === "v6") return undefined;
      made = true;
      return answerLost(carryOut);
    };
    inject(fly, `POST /apps/:app/${kind}`, lose, Infinity);
    inject(fly, `GET /apps/:app/${kind}`, () => Response.json(kind === "ip_assignments" ? { ips: [] } : []), 3);
    await provider.create(await newEnvironment("fly"), spec, quietly);
    expect(contents()).toEqual(ONE_OF_EACH);
  },
);

test.each([[{ status: "name_taken" }], [{}]])("a taken name (%j) is left to its owner", async (status) => {
  const environment = await newEnvironment("fly");
  inject(fly, "POST /apps", (_, { body }) => {
    fly.addApp(body.name);
    return errorReply(422, "Validation failed: Name has already been taken", status);
  });
  await provider.create(environment, spec, quietly);
  await provider.destroy(environment, quietly);
  expect(fly.app).toMatchObject({ name: fly.sent("POST /apps")[0].body.name, machines: [] });
});

test.each([503, 412, 409])("no capacity, under HTTP %i, is explained once three hosts were tried", async (status) => {
  const full = () => errorReply(status, "no room", { status: "insufficient_capacity" });
  const fault = inject(fly, "POST /apps/:app/machines", full, Infinity);
  const creating = provider.create(await newEnvironment("fly"), spec, quietly);
  await expect(creating).rejects.toMatchObject({ remedy: expect.stringContaining("another `region`") });
  expect([fault.hits, fly.app.volumes.length]).toEqual([3, 1]);
});

test("a volume on a full host is exchanged for one on another", async () => {
  fly.fullPlacements = 1;
  await provider.create(await newEnvironment("fly"), spec, quietly);
  expect([contents(), fly.app.deletedVolumes.length]).toEqual([ONE_OF_EACH, 1]);
});

test.each([
  [{ fullRegions: ["ams"] }, "another `region`"],
  [{ machineQuota: 0 }, "limit raised"],
  [{ unknownImages: [spec.image] }, "Check the image's name"],
])("where Fly has %j, the advice fits and comes at once", async (state, advice) => {
  Object.assign(fly, state);
  const creating = provider.create(await newEnvironment("fly"), spec, quietly);
  await expect(creating).rejects.toMatchObject({ remedy: expect.stringContaining(advice) });
  expect(fly.sent("POST /apps/:app/machines").length).toBeLessThan(2);
});

test("if Fly will not keep the root disk, the Machine does without, and keeps the rest", async () => {
  fly.persistsRootfs = false;
  const warnings = [];
  await provider.create(await newEnvironment("fly"), spec, {
    report: (kind, text) => kind === "warning" && warnings.push(text),
  });
  expect(warnings).toEqual([expect.stringContaining("root disk")]);
  expect(fly.machine.config).toMatchObject({ processes: [{ user: "root" }], mounts: [{ size_gb_limit: 10 }] });
});

test("a slow image is waited for through 408s, and a failed launch is not", async () => {
  const environment = await newEnvironment("fly");
  const states = ["created", "starting", "launch_failed"];
  inject(fly, "GET /apps/:app/machines/:machine/wait", () => errorReply(408), Infinity);
  inject(fly, "GET /apps/:app/machines/:machine", () => Response.json({ id: "m", state: states.shift() }), 3);
  await expect(provider.create(environment, spec, quietly)).rejects.toThrow('it is "launch_failed"');
});

describe("estimate", () => {
  const estimate = (changes) => provider.estimate("shop", machineSpec(changes), quietly);

  test("names who pays and prices by Fly's list, with the region's factor, and makes nothing", async () => {
    const usual = { size: "shared-cpu-2x", memoryMb: 2048, volumeGb: 3 };
    const { resources, cost } = await estimate({ ...usual, region: "IAD" });
    expect(resources[0]).toContain("Ada Lovelace");
    expect(resources[2]).toContain("up to 10 GB ($1.50 a month");
    expect(cost.runningPerMonth).toBeCloseTo(13.39 + 0.45);
    expect(cost.asleepPerMonth).toBeCloseTo(0.45 + 0.15);
    const paid = await estimate({ ...usual, region: "fra", dedicatedIpv4: true });
    expect(paid.cost.runningPerMonth).toBeCloseTo(13.39 * 1.15 + 0.45 + 2);
    expect(fly.apps.size).toBe(0);
  });

  test.each([
    [{ size: "huge" }, 'no size "huge"', "shared-cpu-2x"],
    [{ memoryMb: 4096 }, "cannot have 4 GB", "from 256 MB to 2 GB"],
    [{ memoryMb: 1000 }, "cannot have 1000 MB", "steps of 256 MB"],
    [{ volumeGb: 501 }, "no volume of 501 GB", "1 to 500"],
    [{ region: "waw" }, "retired the region waw", "Use ams"],
    [{ region: "sea" }, "retired the region sea", "Use sjc"],
    [{ region: "moon" }, 'no open region "moon"', "ams, fra, iad"],
  ])("refuses %j", async (changes, message, remedy) => {
    const expected = { message: expect.stringContaining(message), remedy: expect.stringContaining(remedy) };
    await expect(estimate(changes)).rejects.toMatchObject(expected);
  });
});
