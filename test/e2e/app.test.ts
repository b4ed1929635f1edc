import { rmSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { cannotTest, notInstalled } from "../support/needs.ts";
import { get, newProject, outputOf, WEB_SERVER } from "../support/project.ts";
import { freePort, until } from "../support/wait.ts";

describe.skipIf(cannotTest("services", notInstalled("supervisord")))("the app", () => {
  test("--wait returns once it answers, restart restarts it, and a failing service is named with its lines", async () => {
    const [local, remote] = [await freePort(), await freePort()];
    const shop = await newProject({
      files: { "server.js": WEB_SERVER, "page.txt": "hello", "worker.sh": "echo $$ >>../runs; exec sleep 600" },
      config: {
        forwarding: [`${local}:${remote}`],
        env: { PORT: remote },
        services: { web: "sleep 2; node server.js", worker: "sh worker.sh" },
      },
    }).init();
    const started = await shop.ok(["start", "-d", "--wait", "--trust"]);
    expect(started.stdout).toBe(`http://localhost:${local} -> ${remote}`);
    expect(started.stderr).toContain(`http://localhost:${local} answers.`);
    expect(await get(local)).toBe("hello");
    expect(await shop.status()).toMatchObject({
      ports: [{ local, remote, answering: true }],
      services: [
        { name: "web", state: "running" },
        { name: "worker", state: "running" },
      ],
    });

    expect(await shop.run(["restart", "nope"])).toMatchObject({
      exitCode: 1,
      stderr: expect.stringContaining("web, worker"),
    });
    shop.write({ "worker.sh": "echo no such table; exit 3" });
    const failed = await shop.run(["restart", "worker"]);
    expect(failed.exitCode).toBe(1);
    expect(failed.stderr).toMatch(
      /worker has exited \d times, last with code 3.*last lines of worker:\n +no such table/s,
    );
    const waited = await shop.run(["start", "-d", "--wait"]);
    expect(waited).toMatchObject({ exitCode: 1, stdout: "", stderr: expect.stringContaining("no such table") });
    const { services, problems } = await shop.status();
    expect(services).toMatchObject([
      { state: "running" },
      { state: expect.stringMatching(/failed|restarting/), exitCode: 3 },
    ]);
    expect(problems).toMatchObject([{ message: expect.stringContaining("vessel restart worker") }]);
  });

  test("the foreground shows output, syncs and silent ports, and neither it nor status keeps the machine awake", async () => {
    const [local, remote, spare, unopened] = [await freePort(), await freePort(), await freePort(), await freePort()];
    const shop = await newProject({
      files: { "server.js": WEB_SERVER, "page.txt": "hello", "old.txt": "old" },
      config: {
        forwarding: [`${local}:${remote}`, `${spare}:${unopened}`],
        env: { PORT: remote },
        services: { web: "node server.js", clock: "i=0; while :; do echo tick $((i += 1)); sleep 0.3; done" },
      },
    }).init();
    const start = shop.run(["start", "--trust"]);
    const said = outputOf(start);
    await until(() => said().includes("[web] web is listening") && said().includes(`${local} answers.`), 60_000);
    expect(said()).toContain(`${spare} does not answer: nothing is listening on port ${unopened}`);
    shop.write({ "page.txt": "saved" });
    await until(() => said().includes("Synced page.txt to the machine."));
    rmSync(join(shop.project, "old.txt"));
    await until(() => said().includes("Synced the deletion of old.txt to the machine."));
    expect(said()).not.toContain("Synced old.txt");

    shop.configure({ dozeAfter: "3s" });
    expect(await shop.untilState("dozing")).toMatchObject({
      ports: [{ answering: false }, { answering: false }],
      services: [{ state: "asleep" }, { state: "asleep" }],
    });
    const ticks = () =>
      said()
        .match(/(?<=^\[clock\] tick )\d+/gm)
        .map(Number);
    const before = ticks().length;
    expect(await get(local)).toBe("saved");
    await until(() => said().includes(`Waking up for a request to port ${local}`) && ticks().length > before);
    expect(ticks()).toEqual(ticks().map((_, index) => index + 1));
    start.kill("SIGINT");
    expect((await start).stdout).toBe(
      `http://localhost:${local} -> ${remote}\nhttp://localhost:${spare} -> ${unopened}`,
    );
  });
});
