import { describe, expect, test } from "vitest";
import { failure } from "../../cli/containers/client.ts";
import { packagesFor } from "../../cli/containers/engine.ts";
import { parseList } from "../../cli/containers/list.ts";
import { dataNameOf } from "../../cli/containers/stack/databases.ts";
import { keepApart, keepOnly, keepPostgresData, publish } from "../../cli/containers/stack/model.ts";
import { addDatabases } from "../../cli/containers/stack/plan.ts";
import { volumesOf } from "../../cli/containers/volumes.ts";
import { requestsOf } from "../../cli/project/approval/requests.ts";
import { statusOf } from "../../cli/session/process/provision/containers/services.ts";
import { configOf, refusal } from "../support/config.ts";
import { tempFolder } from "../support/files.ts";

const modelOf = (services, rest = {}) => ({ name: "p", services, ...rest });

describe("the compose file as it is run", () => {
  test("has the named services and what they need, and not the app whose network they shared", () => {
    const model = modelOf({
      app: { depends_on: { mail: {} } },
      mail: {},
      db: { network_mode: "service:app", depends_on: { app: {}, seed: {} }, profiles: ["x"] },
      seed: {},
    });
    keepOnly(model, ["db"]);
    expect(model.services).toEqual({ db: { depends_on: { seed: {} } }, seed: {} });
  });

  const port = (published, target, host_ip?) => ({ published, target, host_ip });
  test.each([
    ["no port", {}, [5432], "5432:5432"],
    ["a public one", { ports: [port("5432", 5432, "0.0.0.0"), port("5432", 5432, "::")] }, [5432], "5432:5432"],
    ["another number", { ports: [port("5433", 5432)] }, [], "5433:5432 5432:5432"],
    ["one for Docker to pick", { ports: [port(undefined, 5432)] }, [], "5432:5432"],
    ["a web port that the app may want", { ports: [port("8081", 8080)] }, [8080], "8081:8080"],
    ["the app's forwarded port", {}, [3000], ""],
    ["the machine's own network", { network_mode: "host" }, [5432], ""],
    ["several copies", { deploy: { replicas: 2 } }, [5432], ""],
  ])("a service with %s is on loopback alone", (_, db, exposed, expected) => {
    const model = modelOf({ db });
    publish(model, { exposed: { db: exposed }, taken: new Set(), forwarded: [3000] });
    expect(db.ports.map(({ published, target }) => `${published}:${target}`).join(" ")).toBe(expected);
    expect(db.ports.filter(({ host_ip }) => host_ip !== "127.0.0.1")).toEqual([]);
  });

  test("the first of two gets a port, and one that another program has is told of", () => {
    const model = modelOf({ a: {}, b: {}, c: {} });
    const exposed = { a: [5432], b: [5432], c: [6379] };
    expect(publish(model, { exposed, taken: new Set([6379]), forwarded: [] })).toEqual([{ service: "c", port: 6379 }]);
    expect(Object.values(model.services).map(({ ports }) => ports.length)).toEqual([1, 0, 0]);
  });

  test("on the user's own engine it takes over none of their containers or volumes", () => {
    const volumes = { data: { name: "shop-data" }, theirs: { name: "theirs", external: true } };
    const model = modelOf({ db: { container_name: "pg", networks: { default: null } } }, { volumes });
    keepApart(model);
    expect(model.services.db).toEqual({ networks: { default: { aliases: ["pg"] } } });
    expect(Object.values(model.volumes).map(({ name }) => name)).toEqual(["p_data", "theirs"]);
  });

  test("PostgreSQL 18 is told to use the volume that the file gives it", () => {
    const volumes = [{ target: "/var/lib/postgresql/data/" }];
    const own = { image: "postgres", volumes, environment: { PGDATA: "/x" } };
    const model = modelOf({ db: { image: "postgres", volumes }, own });
    keepPostgresData(model);
    expect([model.services.db.environment.PGDATA, own.environment.PGDATA]).toEqual(["/var/lib/postgresql/data", "/x"]);
  });

  test("a database's folder in the project is not synced, unlike its other mounts", () => {
    const volumes = "[./tmp/db:/var/lib/postgresql/data, ./init:/docker-entrypoint-initdb.d]";
    const services = `db: { image: postgres, volumes: ${volumes} }, app: { image: node, volumes: [./src:/data] }`;
    const folder = tempFolder({ "compose.yml": `services: { ${services}, r: { image: redis, volumes: [.:/data] } }` });
    expect(configOf("name: a\ndocker: true", folder).syncs[0].ignore).toEqual(["/tmp/db"]);
  });
});

describe("databases", () => {
  function plan(databases, own = {}, { taken = [], expected = own } = {}) {
    const config = configOf(`name: My-Shop\ndatabases: [${databases}]`);
    const { planned, variables } = addDatabases(modelOf({}), config, { own, expected }, new Set(taken));
    return { account: planned[0].account, variables };
  }

  test.each([
    ["postgres", {}, "postgresql://postgres:postgres@127.0.0.1:5432/my_shop"],
    ["mysql, postgres", {}, "mysql://root@127.0.0.1:3306/my_shop"],
    ["mariadb", { DB_USERNAME: "sail", DB_PASSWORD: "a@b", DB_DATABASE: "x" }, "mysql://sail:a%40b@127.0.0.1:3306/x"],
    ["postgres", { DB_CONNECTION: "mysql", DB_PORT: "3306" }, "postgresql://postgres:postgres@127.0.0.1:5432/my_shop"],
    ["postgres", { DATABASE_URL: "sqlite:///a.db" }, undefined],
  ])("%s with %j", (databases, own, url) => expect(plan(databases, own).variables.DATABASE_URL).toBe(url));

  test("are made as the project's own URL names them", () => {
    const { account, variables } = plan("postgres", { DATABASE_URL: "postgresql+psycopg://me:p%40ss@db:5433/app?x=1" });
    expect(account).toMatchObject({ alias: "db", port: 5433, user: "me", password: "p@ss", name: "app" });
    expect(variables).toMatchObject({ PGPORT: "5433", PGUSER: "me" });
    expect(variables).not.toHaveProperty("DATABASE_URL");
  });

  test("agree with the example that setup will copy", () => {
    const expected = { DATABASE_URL: "postgres://me:pw@localhost/app" };
    expect(plan("postgres", {}, { expected }).variables.DATABASE_URL).toBe("postgresql://me:pw@127.0.0.1:5432/app");
  });

  test("set nothing that would apply to a server elsewhere", () => {
    expect(plan("postgres", { DATABASE_URL: "postgres://me:pw@db.example.com/app" }).variables).toEqual({});
  });

  test("move off a port that is taken, unless the project would then reach the other program", () => {
    expect(plan("redis", {}, { taken: [6379, 16379] }).variables).toEqual({ REDIS_URL: "redis://127.0.0.1:16380" });
    const fixed = () => plan("redis", { REDIS_URL: "redis://localhost" }, { taken: [6379] });
    expect(refusal(fixed)).toContain("port 6379, which another program has");
  });

  test("share data within a series alone", () => {
    const names = ["postgres:16", "postgres:16.4-alpine", "postgres", "mysql:8.0.36", "mysql", "redis:6"].map((entry) =>
      dataNameOf(configOf(`name: a\ndatabases: ${entry}`).databases[0]),
    );
    expect(names).toEqual(["postgres-16", "postgres-16", "postgres-17", "mysql-8.0", "mysql-8.4", "redis"]);
  });
});

test("a snapshot holds volumes and data folders, and no source code", () => {
  const mount = (Type, from, Destination, RW = true) => ({ Type, Name: from, Source: from, Destination, RW });
  const container = (service, Image, Mounts, Labels = {}) => ({ service, Config: { Image, Labels }, Mounts });
  const containers = [
    container("db", "mysql:8", [mount("bind", "/app/db", "/var/lib/mysql"), mount("bind", "/app/src", "/src")]),
    container("cache", "redis", [mount("volume", "0a1b", "/data"), mount("volume", "seed", "/seed", false)]),
    container("other", "redis", [mount("bind", "/app", "/data"), mount("volume", "0a1b", "/shared")]),
    container("postgres", "postgres", [mount("volume", "ffff", "/var"), mount("volume", "p_postgres-16", "/data")], {
      "vessel.database": "postgres-16",
    }),
  ];
  expect(Object.fromEntries(volumesOf(containers, "/app"))).toEqual({
    cache_data: "0a1b",
    db_var_lib_mysql: "/app/db",
    "postgres-16": "p_postgres-16",
  });
});

test.each([
  ["provider: docker\ndocker: true", /privileged/],
  ["provider: local\ncompose: dev.yml", /dev.yml on the Docker of this computer/],
  ["host: box\ncompose: true", /Docker of box/],
  ["provider: fly\ndatabases: redis\nfleet: { members: [{ name: a, provider: docker }] }", /privileged/],
  ["provider: fly\ncompose: true", /^$/],
])("%j asks for approval as it should", (text, asked) => {
  const requests = requestsOf({ id: "0123456789ab", folder: "/code/shop", config: configOf(`name: a\n${text}`) });
  expect(requests.flatMap((request) => (request.asked === "always" ? request.text : [])).join()).toMatch(asked);
});

test("Docker's list gives the ports that localhost reaches", () => {
  const ports = "127.0.0.1:80-81->90-91/tcp, 0.0.0.0:5->5/tcp, :::5->5/tcp, 10.0.0.1:6->6/tcp, 7/tcp, 0.0.0.0:8->8/udp";
  expect(parseList(`hello\ncontainer|id|Up|${ports}|p|db|||False`)).toMatchObject([
    { service: "db", ports: [80, 81, 5] },
  ]);
});

test.each([
  ["Up 3 seconds (health: starting)", [{ state: "running" }]],
  ["Up 2 minutes (unhealthy)", [{ state: "failed" }]],
  ["Restarting (1) 2 seconds ago", [{ state: "restarting", exitCode: 1 }]],
  ["Exited (137) 1 second ago", [{ state: "failed", exitCode: 137 }]],
  ["Exited (0) 1 second ago", []],
  [undefined, [{ state: "stopped" }]],
])("the state of %s", (said, states) => expect(statusOf("a", said, true)).toMatchObject(states));

test("a full disk is named as the cause", () => {
  expect(failure("Could not pull", "write /x: no space left on device", "Try again.").remedy).toContain("`volume`");
});

test("a system with no Compose v2 is refused", () => {
  expect(refusal(() => packagesFor("debian 11"))).toContain("Debian 12 or later");
});
