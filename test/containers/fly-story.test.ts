import { readdirSync } from "node:fs";
import { beforeAll, expect, test } from "vitest";
import { describeWithContainers, stockImage } from "../support/containers.ts";
import { newFly } from "../support/fly/index.ts";
import { newLaptop } from "../support/laptop.ts";

describeWithContainers("on the Fly stand-in, from a stock Debian image", () => {
  let image: string;
  beforeAll(async () => {
    image = await stockImage();
  });

  test("doctor --live tells the main story past a silent route, tries each assumption, and leaves nothing", async () => {
    const fly = await newFly({ image });
    const laptop = newLaptop({ env: fly.env });
    fly.edge.silent = ["v6"];
    let firstBoot: string[];
    fly.intercept = ({ route }) => {
      if (route === "POST /apps/:app/machines/:machine") firstBoot ??= [...fly.machine.log];
    };

    const { stdout, stderr, exitCode } = await laptop.run(["doctor", "--live", "--yes", "--json"]);
    const { checks } = JSON.parse(stdout);
    expect(
      checks.filter(({ status }) => status !== "ok"),
      stderr,
    ).toMatchObject([
      { name: "IPv6 carries plain SSH", status: "failed" },
      { name: "A flyctl command renews its login", status: "warning" },
      { name: "Fly's registry keeps an image that a Machine uses", status: "warning" },
    ]);
    expect([exitCode, checks.length]).toEqual([1, 22]);
    expect(stdout).toContain("init showed the steps");
    expect(new Set(fly.edge.logins.map(({ type }) => type))).toEqual(new Set(["shared_v4"]));
    // Until the update, three boots shared one root disk, and only the first had a step long enough to be logged.
    const later = firstBoot.join("\n").split("boot: starting").slice(2);
    expect(later.map((log) => /boot: (Installing|Unpacking)/.test(log))).toEqual([false, false]);
    expect([fly.apps.size, (await laptop.json(["list"])).length]).toEqual([0, 0]);
    expect(readdirSync(laptop.vesselHome)).not.toContain("live-check");
  }, 900_000);
});
