import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { environmentOf, findComposeFiles, readCompose, servicesToStart } from "../../cli/project/compose/read.ts";
import { interpolate, parseEnvFile } from "../../cli/project/compose/variables.ts";
import { configOf, ENCODINGS, refusal } from "../support/config.ts";
import { tempFolder } from "../support/files.ts";

function read(files, variables?) {
  const folder = tempFolder(files);
  const project = readCompose(
    findComposeFiles(folder).map((name) => join(folder, name)),
    variables,
  );
  return { folder, project, ...Object.fromEntries(project.services.map((service) => [service.name, service])) };
}

describe("the keys", () => {
  test.each([
    ["", { docker: false, compose: undefined, databases: [] }],
    ["docker: true", { docker: true }],
    ["compose: true", { docker: true, compose: { files: [], services: [] } }],
    ["compose: ./dev.yml", { compose: { files: ["dev.yml"], services: [] } }],
    ["compose: { file: [a.yml, b.yml], services: db }", { compose: { files: ["a.yml", "b.yml"], services: ["db"] } }],
    [
      "databases: [PostgreSQL:16, redis]",
      { docker: true, databases: [{ kind: "postgres", version: "16" }, { kind: "redis" }] },
    ],
  ])("%s", (text, expected) => expect(configOf(`name: a\n${text}`)).toMatchObject(expected));

  test.each([
    ["databases: [oracle]", "For any other, use `compose`"],
    ["databases: [mysql, mariadb]", "same port"],
    ["docker: false\ndatabases: redis", "`databases` needs Docker"],
    ["compose: { file: ../a.yml }", "inside the project"],
  ])("%s is refused", (text, said) => expect(refusal(() => configOf(`name: a\n${text}`))).toContain(said));
});

describe("a compose file", () => {
  test.each([
    ["$A #{A} $$A", "1 1 $A"],
    ["#{B:-x} #{EMPTY:-x} #{EMPTY-x}.", "x x ."],
    ["#{B:-#{C:-#{A}}}/#{A:+on}#{B:+on}", "1/on"],
    ["5$ #{A", "5$ #{A"],
  ])("fills in %s", (text, filled) => {
    expect(interpolate(text.replaceAll("#", "$"), { A: "1", EMPTY: "" })).toBe(filled.replaceAll("#", "$"));
  });

  test("reads .env files", () => {
    const text = `# no\nexport A=1 # one\nB="$A\\n2"\nC='$A #'\n D = a#b\nE=`;
    expect(parseEnvFile(text)).toEqual({ A: "1", B: "1\n2", C: "$A #", D: "a#b", E: "" });
  });

  test.each([
    ["5432", [{ target: 5432, published: undefined }]],
    ["22:22", [{ target: 22, published: 22 }]],
    ["127.0.0.1:80-81:90-91/udp", [{ published: 80, hostIp: "127.0.0.1", protocol: "udp" }, { target: 91 }]],
    ['"[::1]::53"', [{ target: 53, published: undefined, hostIp: "::1" }]],
    ["{ target: 80, published: 8080 }", [{ target: 80, published: 8080 }]],
  ])("has the port %s", (port, ports) => {
    expect(read({ "compose.yml": `services:\n  a:\n    ports:\n      - ${port}` }).a.ports).toMatchObject(ports);
  });

  test.each(Object.entries(ENCODINGS))("is read as %s", (_, encode) => {
    expect(read({ "compose.yaml": encode("services:\n  db:\n    image: postgres\n") }).db.image).toBe("postgres");
  });

  test("is merged with its anchors, override, includes and what it extends", () => {
    const { folder, project, app, db, cache } = read(
      {
        ".env": "TAG=15\nUSER=me",
        "app.env": "A=file\nF=file",
        "docker-compose.yml": `name: shop
include: [more/cache.yml]
x-common: &common { env_file: app.env, environment: [A=1.10, USER, NOTHING] }
services:
  app: { <<: *common, build: { context: web, args: [V=1] }, depends_on: { db: {} }, ports: [80], expose: [1] }
  db: { extends: { file: more/base.yml, service: pg }, links: ["cache:c"], user: "\${UID:?}" }
  tool: { image: a, profiles: [tools] }`,
        "docker-compose.override.yml":
          "services:\n  app:\n    build: { target: dev }\n    ports: !override [81]\n    expose: !reset []",
        "more/cache.yml": "services: { cache: { image: redis, volumes: [/data] } }",
        "more/base.yml": "services: { pg: { image: postgres:$TAG, volumes: [./init:/init:ro, data:/var] } }",
      },
      { TAG: "16" },
    );
    expect(project).toMatchObject({ name: "shop", unset: [{ name: "UID", required: true }] });
    expect(app).toMatchObject({ line: 5, ports: [{ target: 81 }], expose: [], dependsOn: ["db"] });
    const context = join(folder, "web");
    expect(app.build).toEqual({ context, dockerfile: join(context, "Dockerfile"), args: { V: "1" }, target: "dev" });
    expect(environmentOf(app)).toEqual({ A: "1.10", F: "file", USER: "me" });
    expect(db.image).toBe("postgres:16");
    expect(db.volumes).toEqual([
      { type: "bind", source: join(folder, "more/init"), target: "/init", readOnly: true },
      { type: "volume", source: "data", target: "/var", readOnly: false },
    ]);
    expect(servicesToStart(project, [])).toEqual([cache, app, db]);
    expect(servicesToStart(project, ["db"])).toEqual([cache, db]);
    expect(refusal(() => servicesToStart(project, ["cach"]))).toContain('Did you mean "cache"?');
  });

  test.each([
    ["services:\n  a:\n\timage: b", "compose.yml:3: "],
    ["services:\n  a: {}\n  b: postgres", "compose.yml:3: services.b must be keys"],
    ["services:\n  - a", "compose.yml:2: services must be keys"],
    ["services:\n  a: *b", "compose.yml:2: No anchor &b"],
    ["services:\n  a: { extends: a }", "extends itself"],
    ["include: [compose.yml]", "includes or extends itself"],
  ])("%j is refused", (text, said) => expect(refusal(() => read({ "compose.yml": text }))).toContain(said));
});
