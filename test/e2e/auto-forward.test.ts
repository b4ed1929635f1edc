import { expect, test } from "vitest";
import { baseImage, describeWithContainers, podmanEnv } from "../support/containers.ts";
import { accepts, get, listenAt, newProject, WEB_SERVER } from "../support/project.ts";
import { freePort, until } from "../support/wait.ts";

describeWithContainers("on a machine with a network of its own", () => {
  test("a port that a program opens is forwarded and announced, until autoForward is turned off", async () => {
    const [free, busy] = [await freePort(), await freePort()];
    await listenAt(busy);
    const services = { one: `PORT=${free} node server.js`, two: `PORT=${busy} node server.js` };
    const config = { image: await baseImage(), services };
    const shop = newProject({ files: { "server.js": WEB_SERVER, "page.txt": "found" }, config, env: podmanEnv });
    await shop.init(["--provider", "docker"]);
    await shop.ok(["start", "-d"]);

    const ports = await until(async () => {
      const status = await shop.status();
      return status.ports.length === 2 && status.ports;
    });
    expect(ports).toContainEqual({ local: free, remote: free, auto: true });
    const moved = ports.find(({ remote }) => remote === busy).local;
    expect([await get(free), await get(moved)]).toEqual(["found", "found"]);
    expect(await shop.log()).toContain(`new port ${busy}: http://localhost:${moved} (local port ${busy} is not free)`);

    shop.configure({ autoForward: false });
    await until(async () => !(await accepts(free)));
    expect((await shop.status()).ports).toEqual([]);
  }, 400_000);
});
