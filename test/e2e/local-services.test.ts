import { join } from "node:path";
import { expect, test } from "vitest";
import { cannotTest, notInstalled } from "../support/needs.ts";
import { get, newProject, WEB_SERVER } from "../support/project.ts";
import { freePort, until } from "../support/wait.ts";

test.skipIf(cannotTest("unpacking supervisord", notInstalled("apt-get", "dpkg")))(
  "services run on a computer with no supervisord, before and after the machine's next boot",
  async () => {
    const port = await freePort();
    const shop = newProject({
      supervised: false,
      files: { "server.js": WEB_SERVER, "page.txt": "hello" },
      config: { env: { PORT: port }, services: { web: 'test -z "$PYTHONPATH" && exec node server.js' } },
    });
    shop.vesselHome = join(shop.root, "it's state");
    shop.env.VESSEL_HOME = shop.vesselHome;
    await shop.init();
    expect((await shop.ok(["start", "-d", "--trust"])).all).toMatch(/no supervisord here/);
    expect(await until(() => get(port))).toBe("hello");
    await shop.ok(["restart"]);

    await shop.ok(["stop", "--machine"]);
    expect((await shop.ok(["start", "-d"])).all).not.toMatch(/supervisord/);
    expect(await until(() => get(port))).toBe("hello");
  },
  180_000,
);
