import { readdirSync } from "node:fs";
import { beforeAll, expect, test } from "vitest";
import { describeWithContainers, stockImage } from "../support/containers.ts";
import { newFly } from "../support/fly/index.ts";
import { newLaptop } from "../support/laptop.ts";
import { until } from "../support/wait.ts";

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

  test("an install that is cut short goes on, sshd is updated while idle, and a wiped root disk is refilled", async () => {
    const fly = await newFly({ image });
    const laptop = newLaptop({ env: fly.env, files: { "vessel.yml": "name: shop\nprovider: fly\nidleTimeout: 2s\n" } });
    const steps = async () =>
      (await laptop.ok(["--", 'grep -oE "^(Installing [a-z-]+|Unpacking the)" "$VESSEL_LOG_DIR/machine.log"'])).stdout;
    const init = laptop.ok(["init", "--yes"]);
    const bootLog = async () => (await fly.machine.guest.exec(["cat", "/var/log/vessel/machine.log"])).stdout;
    await until(async () => (await bootLog()).includes("Unpacking sudo"), 300_000);
    // As Fly's trial does after five minutes.
    await fly.machine.stop();
    expect((await init).stderr).toContain("Booting: Installing");

    await laptop.ok(["--", "echo 1 | sudo tee /etc/ssh/vessel-refresh-due; ! dpkg --audit | grep ."]);
    await laptop.ok(["stop"]);
    await until(() => fly.machine.state === "stopped", 120_000);
    const stamp = await laptop.ok(["--", "cat /etc/ssh/vessel-refresh-due"]);
    expect((stamp.stdout - Date.now() / 1000) / 86_400).toBeCloseTo(14, 1);
    expect(await steps()).toMatch(/^Installing openssh-server\nInstalling .*\nInstalling --only-upgrade$/);

    await laptop.ok(["stop", "--machine"]);
    await fly.machine.wipeRoot();
    expect(await steps()).toBe("Unpacking the");
  }, 600_000);
});
