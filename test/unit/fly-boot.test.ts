import { afterEach, expect, test, vi } from "vitest";
import { BootWatch } from "../../cli/machines/environments/boot-watch.ts";
import { Connection } from "../../cli/machines/environments/connection.ts";
import { createEnvironment } from "../../cli/machines/environments/create.ts";
import { provider } from "../../cli/machines/providers/fly/provider.ts";
import { bootProgressIn } from "../../cli/machines/providers/machine.ts";
import { errorReply, inject, mockFly, withEdge } from "../support/fly/mock.ts";
import { machineSpec, newEnvironment, quietly } from "../support/machines.ts";
import { until } from "../support/wait.ts";

let fly: object;
mockFly((cloud) => {
  fly = cloud;
});
afterEach(() => vi.useRealTimers());

const [STEP, LOG] = ["/run/vessel/step", "/var/log/vessel/machine.log"];
const IDENTITY = { id: "0123456789ab", name: "shop", kind: "project", provider: "fly", folder: "/nowhere" };

test("init shows the boot's steps, waits for as long as it advances, and keeps a machine that is still installing", async () => {
  await withEdge(fly);
  vi.useFakeTimers({ toFake: ["setInterval", "clearInterval"] });
  const realNow = performance.now.bind(performance);
  let skipped = 0;
  vi.spyOn(performance, "now").mockImplementation(() => realNow() + skipped);
  const said = [];
  let failure: Error;
  const report = (kind, message) => said.push(`${kind}: ${message}`);
  const init = createEnvironment(IDENTITY, machineSpec(), { report }).catch((error) => {
    failure = error;
    return error;
  });
  await until(() => vi.getTimerCount() > 0);

  for (const [step, line] of [
    ["Fetching", "a"],
    ["Installing php", "b"],
    ["Installing php", "c"],
  ]) {
    Object.assign(fly.machine.guest.files, { [STEP]: step, [LOG]: line });
    const seen = said.filter((text) => text.includes("Booting")).length;
    vi.advanceTimersToNextTimer();
    await until(() => said.filter((text) => text.includes("Booting")).length > seen);
    skipped += 4 * 60_000;
  }
  const dials = fly.sent("GET /apps/:app/machines/:machine").length;
  await until(() => failure || fly.sent("GET /apps/:app/machines/:machine").length > dials + 2);
  expect(failure).toBeUndefined();
  expect(said.filter((text) => text.startsWith("step: Booting"))).toEqual([
    "step: Booting: Fetching",
    "step: Booting: Installing php",
  ]);

  skipped += 2 * 60_000;
  expect((await init).message).toMatch(/not advanced for 5 min.*Installing php.*is kept/s);
  // The next try takes it up as it is, and removes it only once the boot has failed.
  const again = createEnvironment(IDENTITY, machineSpec(), quietly).catch((error) => error);
  await until(() => vi.getTimerCount() > 0);
  expect(fly.machine.boots).toBe(1);
  fly.machine.guest.files["/tmp/vessel-boot-failure"] = "Could not install php.";
  vi.advanceTimersToNextTimer();
  expect([(await again).message, fly.apps.size]).toEqual(["The machine did not boot: Could not install php.", 0]);
});

test.each([
  ["2026-01-01T00:00:00Z boot: starting; …\nUnpacking git", true],
  ["Unpacking git\nSetting up git", true],
  ["2026-01-01T00:00:00Z boot: starting; …\n2026-01-01T00:00:09Z sshd: Server listening", false],
  ["GET /health\n==> /run/vessel/running.json <==\n{}", false],
])("the first release's boot, whose log ends %j, is under way: %s", (log, underWay) => {
  expect(!bootProgressIn(`==> ${LOG} <==\n${log}\n`).over).toBe(underWay);
});

test("a machine that is out of reach and boots again and again does not make the wait endless", async () => {
  vi.useFakeTimers();
  const looks = [{ step: "Unpacking", position: "1" }, { over: true }, undefined, { step: "Unpacking", position: "2" }];
  const watch = new BootWatch(quietly.report);
  watch.start(async () => looks.shift());
  await vi.advanceTimersToNextTimerAsync();
  const deadline = watch.deadline(0);
  await vi.advanceTimersByTimeAsync(60_000);
  expect([looks, watch.deadline(0), watch.progress]).toEqual([[], deadline, undefined]);
});

test("where no command can be run in the machine, Fly's log shows the step", async () => {
  const environment = await newEnvironment("fly");
  await provider.create(environment, machineSpec(), quietly);
  inject(fly, "POST /apps/:app/machines/:machine/exec", () => errorReply(408));
  fly.machine.log.push("2026-01-01T00:00:00Z boot: starting", "boot: Installing php: Unpacking php8.2");
  expect(await provider.bootProgress(environment)).toMatchObject({ step: "Installing php" });
});

test("while Fly's API fails, a redial leaves a stopped machine alone, and a command wakes it", async () => {
  const edge = await withEdge(fly);
  const environment = await newEnvironment("fly");
  await provider.create(environment, machineSpec(), quietly);
  await fly.machine.stop();
  const looks = inject(fly, "GET /apps/:app/machines/:machine", () => errorReply(500), Infinity);
  const connection = new Connection(environment.id, quietly);
  try {
    connection.want("redial");
    await until(() => looks.hits > 4);
    expect([edge.connections, fly.machine.state]).toEqual([[], "stopped"]);
    connection.want("command");
    await until(() => fly.machine.state === "started");
  } finally {
    await connection.release();
  }
});
