import { beforeEach, expect, test, vi } from "vitest";
import { checkPlacement, noteFullHost } from "../../cli/machines/environments/placement.ts";
import { provider } from "../../cli/machines/providers/fly/provider.ts";
import { readEnvironment } from "../../cli/store/environments.ts";
import { errorReply, inject, mockFly } from "../support/fly/mock.ts";
import { machineSpec, newEnvironment, quietly } from "../support/machines.ts";

let fly: object;
let id: string;
let before: object;
const spec = machineSpec();
const inFrankfurt = { ...spec, region: "fra" };

mockFly((cloud) => {
  fly = cloud;
});

beforeEach(async () => {
  const environment = await newEnvironment("fly");
  await provider.create(environment, spec, quietly);
  id = environment.id;
  before = { machine: fly.machine.id, volumes: [fly.app.volumes[0].id], cordoned: false };
});

const place = (wanted, answer) =>
  checkPlacement(readEnvironment(id), wanted, { ...quietly, confirm: async () => answer });
const now = () => ({
  machine: fly.machine.id,
  volumes: fly.app.volumes.map((each) => each.id),
  cordoned: fly.machine.cordoned,
});

test("a changed region moves the machine only if the user agrees, on a fork made while nothing could wake it", async () => {
  expect([await place(inFrankfurt, false), now()]).toEqual([false, before]);
  let atTheFork: object;
  inject(fly, "POST /apps/:app/volumes", async () => {
    const refusal = await provider.wake(readEnvironment(id), quietly).catch(({ message }) => message);
    atTheFork = [fly.machine.state, fly.machine.cordoned, refusal];
  });
  expect(await place(inFrankfurt, true)).toBe(true);
  expect(atTheFork).toEqual(["stopped", true, expect.stringContaining("being moved")]);

  expect(await place(inFrankfurt, true)).toBe(false);
  expect(fly.app.volumes).toMatchObject([{ region: "fra", source: before.volumes[0] }]);
  expect([fly.machine.region, fly.machine.state]).toEqual(["fra", "started"]);
});

test("once the region and volume were found in order, the provider is not asked again", async () => {
  await place(spec, true);
  const asked = vi.spyOn(provider, "cannotFollow");
  await place(spec, true);
  expect(asked).not.toHaveBeenCalled();
});

test.each([true, false])("a host that was full is left if it still is: %s", async (stillFull) => {
  await fly.machine.stop();
  fly.machine.hostIsFull = stillFull;
  noteFullHost(id);
  expect(await place(spec, true)).toBe(stillFull);
});

test.each(["POST /apps/:app/volumes", "POST /apps/:app/machines", "GET /apps/:app/machines/:machine/wait"])(
  "a move that is refused at %s leaves the machine as it was",
  async (step) => {
    await fly.machine.stop();
    inject(fly, step, () => errorReply(400, "no capacity"));
    await expect(place(inFrankfurt, true)).rejects.toThrow("no capacity");
    expect([now(), readEnvironment(id).machine.region]).toEqual([before, "ams"]);
  },
);

test("a move that the network cuts short is undone by the next start", async () => {
  fly.intercept = () => (fly.machines.length === 2 ? Response.error() : undefined);
  await expect(place(inFrankfurt, true)).rejects.toThrow("Could not reach");
  fly.intercept = undefined;
  await place(spec, false);
  expect(now()).toEqual(before);
});

test("the old volume stays for as long as its fork is being filled", async () => {
  await place(inFrankfurt, true);
  fly.app.volumes[1].looksLeft = Infinity;
  await place(inFrankfurt, true);
  expect(fly.app.volumes).toHaveLength(2);
  fly.app.volumes[1].looksLeft = 0;
  await place(inFrankfurt, true);
  expect(fly.app.volumes).toHaveLength(1);
});
