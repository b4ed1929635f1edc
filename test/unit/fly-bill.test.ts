import { afterEach, expect, test, vi } from "vitest";
import { provider } from "../../cli/machines/providers/fly/provider.ts";
import { mockFly } from "../support/fly/mock.ts";
import { machineSpec, newEnvironment, quietly } from "../support/machines.ts";

let fly: object;
mockFly((cloud) => {
  fly = cloud;
});
afterEach(() => vi.useRealTimers());

const COMPUTE = 13.39 / 720;
const [VOLUME, ROOT_DISK] = [0.45 / 720, 0.15 / 720];

test("the month's estimate follows the runs that Fly reports, across months, and wakes nothing", async () => {
  const at = (time) => vi.useFakeTimers({ toFake: ["Date"] }).setSystemTime(`2027-${time}:00Z`);
  const run = async (from, to) => {
    at(from);
    fly.machine.start("proxy");
    await fly.machine.reach("started", 5000);
    at(to);
    await fly.machine.stop();
  };
  at("01-31T20:00");
  const environment = { ...(await newEnvironment("fly")), createdAt: new Date().toISOString() };
  await provider.create(
    environment,
    machineSpec({ size: "shared-cpu-2x", memoryMb: 2048, volumeGb: 3, region: "iad" }),
    quietly,
  );
  at("01-31T23:00");
  const close = (value) => expect.closeTo(value, 4);
  expect(await provider.bill(environment)).toMatchObject({
    perHour: close(COMPUTE + VOLUME),
    monthSoFar: close(3 * (COMPUTE + VOLUME)),
  });

  // Two hours of February, and then more runs than Fly remembers, each seen by the wake that follows it.
  await run("01-31T23:00", "02-01T02:00");
  for (let day = 2; day <= 9; day++) {
    await provider.inspect(environment);
    await run(`02-0${day}T09:00`, `02-0${day}T10:00`);
  }
  at("02-11T00:00");
  const expected = {
    perHour: close(VOLUME + ROOT_DISK),
    hoursRunThisMonth: close(10),
    monthSoFar: close(10 * COMPUTE + 240 * VOLUME + 230 * ROOT_DISK),
  };
  expect(await provider.bill(environment)).toMatchObject(expected);
  fly.intercept = () => Response.error();
  expect(await provider.bill(environment)).toMatchObject(expected);
  fly.intercept = undefined;
  fly.app.volumes[0].size_gb = 7;
  expect([(await provider.bill(environment)).asleepPerMonth, fly.machine.state]).toEqual([close(1.2), "stopped"]);
});
