import { connect } from "node:net";
import { expect, test } from "vitest";
import { accepts, get, type Project, sharedProject, WEB_SERVER } from "../support/project.ts";
import { freePort, until } from "../support/wait.ts";

let shop: Project;
let port: number;
sharedProject(
  async () => {
    const remote = await freePort();
    port = await freePort();
    const web = { forwarding: [`${port}:${remote}`], env: { PORT: remote }, services: { web: "node server.js" } };
    return {
      files: { "server.js": WEB_SERVER, "page.txt": "first" },
      config: { dozeAfter: "2s", idleTimeout: "1s", ...web },
    };
  },
  (project) => {
    shop = project;
  },
);

const machineIsUp = () => shop.processes().some(({ command }) => command.includes("idle-monitor"));

async function asleep() {
  await until(() => !machineIsUp());
  expect(await shop.status()).toMatchObject({
    machine: { state: "stopped" },
    session: { state: "dozing" },
    keptAwakeBy: null,
  });
}

test("an idle open connection does not keep the machine awake, and a request wakes it and is answered", async () => {
  const idle = connect(port, "127.0.0.1").on("error", () => {});
  await asleep();
  idle.destroy();
  expect(await get(port)).toBe("first");
});

test("a save wakes it", async () => {
  await asleep();
  shop.write({ "page.txt": "second" });
  await until(() => shop.remoteFile("page.txt") === "second");
});

test("a command wakes it, and keeps it awake however silent it is", async () => {
  await asleep();
  const command = shop.run(["--", "sleep 5; cat page.txt"]);
  const status = await until(async () => {
    const now = await shop.status();
    return now.keptAwakeBy === "a running command" && now;
  });
  expect(status.sleepsAt).toBeNull();
  expect(await command).toMatchObject({ exitCode: 0, stdout: "second" });
});

test("status says when it will sleep, and nothing wakes a machine that the user stopped", async () => {
  shop.configure({ dozeAfter: "10m" });
  await shop.ok(["--", "true"]);
  const { sleepsAt, keptAwakeBy } = await shop.status();
  expect(Math.round((Date.parse(sleepsAt) - Date.now()) / 60_000)).toBe(10);
  expect(keptAwakeBy).toMatch(/the last/);
  expect((await shop.ok(["status"])).stdout).toMatch(/Sleeps: +in 10 min/);

  await shop.ok(["stop", "--machine"]);
  shop.write({ "page.txt": "third" });
  expect(await accepts(port)).toBe(false);
  for (const command of ["status", "list", "logs", "doctor"]) await shop.run([command]);
  // The ended session's reaper lingers for a moment.
  expect(shop.processes().filter(({ command }) => !/vessel-reaper|^sleep 0\.1$/.test(command))).toEqual([]);
  await until(() => shop.processes().length === 0);
});
