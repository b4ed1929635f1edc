import { existsSync } from "node:fs";
import { beforeAll, expect, test } from "vitest";
import { describeWithContainers, stockImage } from "../support/containers.ts";
import { newFly } from "../support/fly/index.ts";
import { tellMainStory } from "../support/fly/story.ts";
import { newLaptop } from "../support/laptop.ts";

describeWithContainers("on the Fly stand-in, from a stock Debian image", () => {
  let image: string;
  beforeAll(async () => {
    image = await stockImage();
  });

  test("init, start, edits, a command, Ctrl+C, sleep, a wake on the other route, and destroy", async () => {
    const fly = await newFly({ image });
    const laptop = newLaptop({ env: fly.env });
    const routesUsed = () => [...new Set(fly.edge.logins.splice(0).map(({ type }) => type))];
    let volume: string;

    await tellMainStory(laptop, {
      idleTimeout: "5s",
      patienceMs: 120_000,
      async beforeWaking() {
        expect(routesUsed()).toEqual(["v6"]);
        expect(fly.machine.events[0].request).toEqual({ exit_event: {} });
        volume = fly.guests.volumePath(fly.app.volumes[0].id);
        await fly.edge.block("v6");
      },
    });

    expect(routesUsed()).toEqual(["shared_v4"]);
    expect([fly.apps.size, existsSync(volume)]).toEqual([0, false]);
  }, 420_000);
});
