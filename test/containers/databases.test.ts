// One machine on the Fly stand-in, with Docker's real engine, Compose and PostgreSQL. The tests follow on each other.
import { once } from "node:events";
import { createServer } from "node:net";
import { afterAll, beforeAll, expect, test } from "vitest";
import { describeWithNetworkedContainers } from "../support/containers.ts";
import { HUB_PORT, machineImage, startHub } from "../support/docker/hub.ts";
import { sql } from "../support/docker/sql.ts";
import { startFly } from "../support/fly/index.ts";
import { Laptop } from "../support/laptop.ts";
import { freePort, until } from "../support/wait.ts";

const SLOW = 480_000;

// As a dev container has it: the database publishes no port, and shares the network of an app that never runs here.
const composeFile = (webPort) => `services:
  app: { image: not-pulled, env_file: missing.env, profiles: [app] }
  dev: { image: not-pulled }
  db:
    image: postgres:16
    network_mode: service:dev
    environment: { POSTGRES_PASSWORD: "pa$$word" }
    env_file: db.env
    volumes: ["./pgdata:/var/lib/postgresql/data"]
    healthcheck: { test: pg_isready -U postgres }
  web:
    image: busybox:1.37
    command: httpd -f -p 80 -h /site
    init: true
    ports: ["${webPort}:80"]
    volumes: ["./site:/site"]
`;

describeWithNetworkedContainers("Docker on a Fly Machine", () => {
  let [fly, hub, laptop, webPort, squatter] = [];
  const configure = (lines) =>
    laptop.write({ "vessel.yml": `name: shop\nprovider: fly\nidleTimeout: 8s\n${hub.reverse}\n${lines}` });
  const there = async (line) => (await laptop.ok(["--", line])).stdout;
  const localPort = (remote) =>
    until(async () => (await laptop.json(["status"])).ports.find((port) => port.remote === remote)?.local);
  const WITH_COMPOSE = `compose: { services: [db, web] }
databases: [redis]
setup: ["node sql.cjs db 'create table if not exists notes (text text)'"]\n`;

  beforeAll(async () => {
    const [image] = await Promise.all([machineImage(), startHub().then((started) => (hub = started))]);
    fly = await startFly({ image, privileged: true, ownNetwork: true });
    webPort = await freePort();
    const files = {
      "compose.yaml": composeFile(webPort),
      "db.env.example": "POSTGRES_HOST_AUTH_METHOD=trust",
      "site/index.html": "hello",
      "sql.cjs": sql.program,
    };
    laptop = new Laptop({ env: fly.env, files });
    configure(WITH_COMPOSE);
    await laptop.ok(["init", "--yes", "--trust"]);
  }, 900_000);

  afterAll(async () => {
    squatter?.close();
    await laptop?.dispose();
    await fly?.stop();
    await hub?.stop();
  });

  test("start installs Docker, and the services are reached by name, on localhost and from the laptop", {
    timeout: SLOW,
  }, async () => {
    squatter = createServer().listen(webPort, "127.0.0.1");
    await once(squatter, "listening");
    await laptop.ok(["start", "-d", "--wait"]);
    await there(`node sql.cjs localhost "insert into notes values ('first')"`);
    expect(await sql.run(await localPort(5432), "select * from notes")).toEqual(["first"]);
    expect(await there("echo $REDIS_URL; curl -s web")).toBe("redis://127.0.0.1:6379\nhello");
    const moved = await localPort(webPort);
    expect([moved === webPort, await (await fetch(`http://127.0.0.1:${moved}`)).text()]).toEqual([false, "hello"]);

    const { services, problems, ports } = await laptop.json(["status"]);
    expect(ports.filter(({ answering }) => !answering)).toEqual([]);
    expect(services).toEqual(["db", "web", "redis"].map((name) => ({ name, state: "running" })));
    expect([problems, laptop.has("pgdata")]).toEqual([[], false]);
    await until(async () => (await laptop.ok(["logs", "db"])).stdout.includes("ready to accept connections"));
  });

  test("the user's own Compose publishes on loopback alone, and what root writes is synced both ways", async () => {
    laptop.write({
      "tool/compose.yaml": `services:
  job:
    image: busybox:1.37
    ports: ["7070:80"]
    volumes: ["..:/work"]
    command: sh -c 'mkdir -m 700 /work/out; umask 077; echo root >/work/out/a; mkdir -m 755 /work/www; chown 33 /work/www; touch /work/done; exec sleep 99'`,
    });
    await there("cd tool && docker compose up -d && until [ -e ../done ]; do sleep 0.1; done");
    const published = await there("docker ps --format '{{.Ports}}' | grep -o '[^ ]*->' | cut -d: -f1 | sort -u");
    expect(published).toBe("127.0.0.1");
    expect(laptop.read("out/a")).toBe("root\n");
    laptop.write({ "out/a": "laptop", "www/b": " too" });
    expect(await there("cat out/a www/b; stat -c ' %u' www; docker rm -f tool-job-1 >/dev/null")).toBe("laptop too 33");
  });

  test("the machine sleeps though they run, they stop cleanly, and the row is there after a wake", {
    timeout: SLOW,
  }, async () => {
    await laptop.ok(["stop"]);
    await until(async () => fly.machine.state === "stopped", 90_000);
    await laptop.ok(["start", "-d"]);
    expect(await there("node sql.cjs db 'select * from notes'")).toBe("first");
    const log = await there("docker compose logs db");
    expect(log).toMatch(/database system is shut down[^$]*database system is shut down/);
    expect(log).not.toContain("not properly shut down");
  });

  test("a snapshot brings back a dropped table, also to a wiped disk, and its restore can be undone", {
    timeout: SLOW,
  }, async () => {
    const redis = (command) => there(`docker exec redis redis-cli ${command}`);
    await redis("set key kept");
    expect((await laptop.json(["snapshot", "save", "before"])).data).toEqual(["containers"]);
    await there("node sql.cjs db 'drop table notes; create table later (n int)'");
    const { undo } = await laptop.json(["snapshot", "restore", "before", "--yes"]);
    expect(await there("node sql.cjs db 'select * from notes'; stat -c %u:%a pgdata")).toBe("first\n999:700");
    await laptop.ok(["snapshot", "restore", undo, "containers", "--yes"]);
    expect(await there("node sql.cjs db 'select count(*) from later'")).toBe("0");

    await there("docker rm -f $(docker ps -aq) && docker volume prune -af && sudo rm -rf pgdata");
    await laptop.ok(["stop"]);
    await laptop.ok(["snapshot", "restore", "before", "--yes"]);
    expect([await there("node sql.cjs db 'select * from notes'"), await redis("get key")]).toEqual(["first", "kept"]);
  });

  test("`databases` follows the project's .env, and a new version leaves the old data whole", {
    timeout: SLOW,
  }, async () => {
    await there("docker compose rm --stop --force db && sudo rm -r pgdata");
    laptop.write({ ".env": "DATABASE_URL=postgres://o%27wner:x@store/shop-dev\n" });
    configure("databases: [postgres:16]\n");
    await laptop.ok(["start", "-d"]);
    const query = (text) => there(`node sql.cjs store '${text}'`);
    expect(await there('echo "${DATABASE_URL-unset} $PGUSER"')).toBe("unset o'wner");
    expect(await query("create table t (n int); select current_database()")).toBe("shop-dev");
    expect(await there("docker ps --format '{{.Names}}'")).toBe("postgres");

    const tables = "select count(*) from pg_tables where tablename = $$t$$";
    await laptop.ok(["stop"]);
    configure("databases: [postgres:17]\n");
    expect((await laptop.ok(["start", "-d"])).all).toContain("write postgres:16");
    expect(await query(tables)).toBe("0");
    configure("databases: [postgres:16]\n");
    expect(await query(tables)).toBe("1");
    await laptop.ok(["stop"]);
  });

  test.each([
    ["an invalid file", "db: { image: postgres:16, portz: [1] }", /Compose cannot use compose\.yaml:.*portz/s],
    ["a service that exits", "bare: { image: postgres:16 }", /bare exited with code 1:.*superuser password/s],
    [
      "one that never gets healthy",
      "ill: { image: busybox:1.37, init: true, command: sh -c 'echo up; sleep 99', healthcheck: { test: echo ill; false, interval: 1s, retries: 1 } }",
      /ill is not healthy:.*up.*health check said: ill/s,
    ],
  ])("%s fails start with its own words", async (_, service, said) => {
    laptop.write({ "compose.yaml": `services:\n  ${service}\n` });
    configure("compose: compose.yaml\n");
    const { exitCode, stderr } = await laptop.run(["start", "-d"]);
    expect([exitCode, stderr]).toEqual([1, expect.stringMatching(said)]);
  });

  test("a full disk is named, and commands still run to make room", { timeout: SLOW }, async () => {
    configure("docker: true\n");
    await there("docker rmi redis:7; sudo mount -t tmpfs -o size=64k full ~/.vessel-docker/data/tmp");
    // Named in full, since after a mirror's failure Docker tries the next registry and tells only of that.
    laptop.write({ "compose.yaml": `services: { cache: { image: "127.0.0.1:${HUB_PORT}/library/redis:7" } }` });
    configure("compose: compose.yaml\n");
    expect((await laptop.run(["start", "-d"])).stderr).toMatch(/Could not pull .*redis:7.*disk is full/s);
    await there("sudo umount ~/.vessel-docker/data/tmp");
    await laptop.ok(["start", "-d"]);
  });
});
