import { beforeAll, expect, test } from "vitest";
import { baseImage, describeWithContainers, imageWith } from "../support/containers.ts";
import { newFly } from "../support/fly/index.ts";
import { errorReply, inject } from "../support/fly/mock.ts";
import { newLaptop } from "../support/laptop.ts";
import { freePort, until } from "../support/wait.ts";

const GET_MACHINE = "GET /apps/:app/machines/:machine";

async function setUp(image, config = "", env = {}) {
  const fly = await newFly({ image });
  const files = { "vessel.yml": `name: shop\nprovider: fly\n${config}`, "src/app.txt": "mine" };
  return { fly, laptop: newLaptop({ env: { ...fly.env, ...env }, files }) };
}

describeWithContainers("on the Fly stand-in", () => {
  let image: string;
  beforeAll(async () => {
    image = await baseImage();
  });

  test("with no IPv6: secrets stay out of the config, start applies a change on the same volume, -4 adds a route", async () => {
    const secret = 'it\'s "s3cret"\nover two lines';
    const { fly, laptop } = await setUp(image, "secrets: [API_KEY]\n", { API_KEY: secret });
    await fly.edge.block("v6");
    const init = await laptop.ok(["init", "--yes", "--trust"]);
    await fly.machine.guest.exec(["sh", "-c", "echo kept > /home/vessel/note; touch /srv/on-root-disk"]);

    laptop.write({ "vessel.yml": `${laptop.read("vessel.yml")}memory: 4gb\nenv: { STAGE: two }\n` });
    const start = await laptop.ok(["start", "-d"]);
    expect(start.all).toMatch(/memory, env/);
    expect(fly.machine.config.guest.memory_mb).toBe(4096);
    const seen = await laptop.ok(["--", 'cat ~/note; ls /srv; echo "$STAGE $API_KEY${VESSEL_HOST_KEY-}"']);
    expect(seen.stdout).toBe(`kept\ntwo ${secret}`);
    expect(JSON.stringify([fly.machine, init.all, start.all, laptop.processes()])).not.toContain("s3cret");
    await laptop.ok(["stop"]);

    await fly.edge.block("v6", "shared_v4");
    await laptop.ok(["init", "-4", "--yes"]);
    expect(fly.edge.logins.at(-1)).toEqual({ type: "v4", port: 41922 });
  });

  test("a machine stopped through the API stays stopped; with no volume it wakes blank and is refilled", async () => {
    const { fly, laptop } = await setUp(image, "volume: false\n");
    await laptop.ok(["init", "--yes"]);
    await laptop.ok(["start", "-d"]);
    await laptop.ok(["--", "touch ~/note; sudo touch /srv/installed"]);
    expect(fly.app.volumes).toEqual([]);

    await fly.machine.stop();
    laptop.write({ "src/later.txt": " and later" });
    // Each look at the Machine is a chance that the session had to wake it.
    const looks = fly.sent(GET_MACHINE).length;
    await until(() => fly.sent(GET_MACHINE).length >= looks + 3 || fly.machine.boots > 1);
    expect([(await laptop.json(["status"])).machine.state, fly.machine.boots]).toEqual(["stopped", 1]);

    // With the token gone too, only Fly's proxy can start it.
    const grant = fly.tokens.get(fly.token);
    fly.tokens.clear();
    const woken = await laptop.run(["--", "test ! -e ~/note && cat /srv/installed src/app.txt src/later.txt"]);
    fly.tokens.set(fly.token, grant);
    expect(woken.stdout, woken.all).toBe("mine and later");
    expect(fly.machine.events.map(({ source }) => source)).toContain("proxy");
    expect(laptop.read("src/app.txt")).toBe("mine");
  });

  test("a new image may have a USER of its own and another uid for vessel, and the files follow", async () => {
    const other = await imageWith(image, "RUN usermod --uid 1001 vessel\nUSER nobody");
    const fly = await newFly({ image, images: { "other:1": other } });
    const laptop = newLaptop({ env: fly.env, files: { "vessel.yml": "name: shop\nprovider: fly\n", "src/a": "a" } });
    await laptop.ok(["init", "--yes"]);
    await laptop.ok(["--", "echo kept > ~/note"]);
    await laptop.ok(["stop", "--machine"]);
    laptop.write({ "vessel.yml": "name: shop\nprovider: fly\nimage: other:1\n" });
    await laptop.ok(["start", "-d"]);
    expect((await laptop.ok(["--", "id -u; stat -c %u ~ ~/note . src/a | uniq"])).stdout).toBe("1001\n1001");
  });

  test("sleep: suspend keeps a service's process through a doze, and stops the machine if Fly will not", async () => {
    const [local, remote] = [await freePort(), await freePort()];
    const server = `node -e 'http.createServer((_, r) => r.end(process.pid + " " + born)).listen(${remote}, "127.0.0.1", () => born = Date.now())'`;
    const config = `sleep: suspend\nidleTimeout: 1s\ndozeAfter: 3s\nforwarding: ["${local}:${remote}"]\nservices:\n  web: >-\n    ${server}\n`;
    const { fly, laptop } = await setUp(image, config);
    const page = async () => (await fetch(`http://127.0.0.1:${local}`, { headers: { connection: "close" } })).text();
    await laptop.ok(["init", "--yes"]);
    await laptop.ok(["start", "-d"]);
    const first = await until(page);
    await until(() => fly.machine.state === "suspended", 60_000);
    const { machine } = await laptop.json(["status"]);
    expect(machine).toMatchObject({ state: "stopped", stoppedBy: "itself", details: { sleep: "suspended" } });
    expect([await page(), fly.machine.boots]).toEqual([first, 1]);

    fly.suspends = false;
    await until(() => fly.machine.state === "stopped", 60_000);
    expect(fly.machine.events[0].request).toEqual({ exit_event: {} });
    expect(await page()).not.toBe(first);
  });

  test("an image that cannot boot fails init with the reason, and nothing is left", async () => {
    const { fly, laptop } = await setUp(await imageWith(image, "RUN rm /usr/sbin/sshd /usr/bin/apt-get"));
    const { exitCode, stderr } = await laptop.run(["init", "--yes"]);
    expect(stderr).toContain("has neither apt-get nor apk");
    expect([exitCode, fly.apps.size]).toEqual([1, 0]);
  });
});

test("Ctrl+C in init removes what was made, the Machine whose answer was still to come included", async () => {
  const { fly, laptop } = await setUp();
  const init = laptop.run(["init", "--yes"]);
  inject(fly, "POST /apps/:app/machines", () => void init.kill("SIGINT"));
  expect((await init).exitCode).toBe(130);
  expect([fly.sent("DELETE /apps/:app/machines/:machine").length, fly.apps.size]).toEqual([1, 0]);
});

test("when init cannot clean up, it says what is billed, and destroy finishes the job", async () => {
  const { fly, laptop } = await setUp();
  inject(fly, "POST /apps/:app/machines", () => errorReply(503, "no room", { status: "insufficient_capacity" }), 3);
  inject(fly, "DELETE /apps/:app", () => errorReply(403, "not now"));
  const { stderr } = await laptop.run(["init", "--yes"]);
  expect(stderr).toMatch(new RegExp(`no room.*billed.*${fly.app.name}.*3 GB volume`, "s"));
  await laptop.ok(["destroy", "--yes"]);
  expect(fly.apps.size).toBe(0);
});
