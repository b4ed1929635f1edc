import { readFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import Ajv from "ajv";
import fc from "fast-check";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { parse } from "yaml";
import { packagePath } from "../../cli/core/package.ts";
import { nameFrom } from "../../cli/core/text/names.ts";
import { machineSpecFor } from "../../cli/machines/environments/spec.ts";
import { findProject } from "../../cli/project/find.ts";
import { loadProject } from "../../cli/project/load.ts";
import { jsonSchemaText } from "../../cli/project/schema/json-schema.ts";
import { projectSchema } from "../../cli/project/schema/schema.ts";
import { defaultSync } from "../../cli/project/schema/syncs.ts";
import { renderProject } from "../../cli/project/write.ts";
import { configOf, ENCODINGS, refusal } from "../support/config.ts";
import { tempFolder } from "../support/files.ts";

const SEEDED = { seed: 20261220, numRuns: 200 };
const FULL = readFileSync(packagePath("test/fixtures/projects/vessel.yml"), "utf8");
const shop = (text = "") => configOf(`name: shop\n${text}`);

describe("vessel.yml", () => {
  test("a name is enough", () => {
    expect(shop()).toMatchObject({
      volumeGb: 3,
      idleTimeoutMs: 300_000,
      dozeAfterMs: 1_800_000,
      syncTimeoutMs: 45_000,
      autoForward: true,
      forwardAgent: false,
      syncs: [defaultSync("/code/shop", ".")],
      fleet: { members: [], filesets: {} },
    });
  });

  test("every key arrives in plain units", () => {
    expect(configOf(FULL)).toMatchObject({
      provider: "fly",
      region: "ams",
      memoryMb: 4096,
      volumeGb: 10,
      idleTimeoutMs: 600_000,
      dozeAfterMs: false,
      syncTimeoutMs: 90_000,
      reverse: [{ local: 9003, remote: 9000 }],
      secrets: ["STRIPE_KEY"],
      commands: { test: { line: "php artisan test", on: "machine" }, lint: { line: "npx eslint .", on: "laptop" } },
      hooks: { afterCreate: ["echo ready"] },
      syncs: [
        { name: "project", symlinks: "ignore", ignore: ["vendor", "*.log"] },
        {
          local: "/code/assets",
          remote: "~/assets",
          mode: "one-way-replica",
          localSettings: { fileMode: "0644" },
          remoteSettings: { fileMode: "0664" },
        },
      ],
      data: [{ name: "db", path: "~/db", before: ["echo stop"], after: ["echo start"] }],
      fleet: {
        fenceTimeoutMs: 120_000,
        members: [{ count: 4 }, { host: { destination: "mac.example.com" }, count: 1, tags: { os: "macos" } }],
        filesets: { reports: { include: ["reports/**"], exclude: [], required: true } },
      },
    });
  });

  test.each(Object.keys(ENCODINGS))("saved as %s in Vessel.YAML, it gives the same", (encoding) => {
    const folder = tempFolder({ "Vessel.YAML": ENCODINGS[encoding](FULL) });
    expect(loadProject(findProject(undefined, folder)).config).toEqual(configOf(FULL, folder));
  });

  test("other letter case and stray spaces give the same", () => {
    expect(shop("Provider :  Fly  \nIMAGE: PHP\nidle_timeout: 5 Min\nmemory: 2 GB\nVolume: False")).toEqual(
      shop("provider: fly\nimage: php\nidleTimeout: 5m\nmemory: 2gb\nvolume: false"),
    );
  });

  test.each([
    ["8000:80", 8000, 80],
    ['"8000 : 80"', 8000, 80],
    ["8000: 80", 8000, 80],
    ["8000", 8000, 8000],
    ["22:22", 22, 22],
    ["./db.sock:~/db.sock", "/code/shop/db.sock", "~/db.sock"],
    ["5432:/run/db.sock", 5432, "/run/db.sock"],
  ])("the forward %s", (text, local, remote) => {
    expect(shop(`forwarding:\n  - ${text}`).forwarding).toEqual([{ local, remote }]);
  });

  test("variables keep their text", () => {
    const { env } = shop("env:\n  A: 1.10\n  B: 007\n  C: yes\n  D:\n  E: null\n  f: ' x '");
    expect(env).toEqual({ A: "1.10", B: "007", C: "yes", D: "", E: "null", f: " x " });
  });

  test.each([
    ["me@box", { destination: "me@box" }],
    ["box:2222", { destination: "box", port: 2222 }],
    ["me@2001:db8::1", { destination: "me@2001:db8::1" }],
    ["me@[2001:db8::1]:22", { destination: "me@2001:db8::1", port: 22 }],
    ["{ destination: box, identityFile: ~/key }", { destination: "box", identityFile: join(homedir(), "key") }],
  ])("the host %s", (text, host) => expect(shop(`host: ${text}`)).toMatchObject({ provider: "ssh", host }));

  test("a file of the Go Vessel is an SSH host", () => {
    const remote = "hostname: 2001:db8::1\n  user: vessel\n  identityfile: /keys/id\n  port: 22\n  path: ~/app";
    expect(shop(`remote:\n  ${remote}\n  alias: vessel-shop\nforwarding:\n  - 8000:80\nignore: []`)).toMatchObject({
      provider: "ssh",
      host: { destination: "vessel@2001:db8::1", port: 22, identityFile: "/keys/id" },
      remotePath: "~/app",
    });
    expect(shop('remote: { hostname: "", port: 0, alias: box }').host).toEqual({ destination: "box" });
  });

  test("data is a list or a map, of paths or of folders", () => {
    const db = { name: "db", path: "db", before: [], after: [] };
    for (const text of ["db", "[db/]", "[{ path: db }]", "{ db: ./db }", "{ db: { path: db } }"]) {
      expect(shop(`data: ${text}`).data).toEqual([db]);
    }
  });

  test.each([
    ["forwardng: [80]", /vessel.yml:2: Unknown key "forwardng".*"forwarding"/s],
    ["sync:\n  a:\n    local: a\n    mdoe: x", /:5: Unknown key "mdoe" in sync.a.*"mode"/s],
    ["forwarding:\n  - 80\n  - 70000", /:4: forwarding\[1\]: "70000" is not a forward/],
    ["forwarding:\n  - 80:1\n  - 80:2", /:4: .*Another forward listens on 80/],
    ["setup:\n  - echo note: hi", /:3: setup\[0\] must be text.*in quotes/s],
    ["idleTimeout: 300", /"300" is not a duration.*5m/s],
    ["volume: 1.5gb", /whole gigabytes/],
    ["ports: [80]", /Did you mean "forwarding"/],
    ["provider: flyy", /Did you mean "fly"/],
    ["host: -oProxyCommand=x", /cannot start with a dash/],
    ["services:\n  'a]b': x", /:3: .*"a]b" is not a usable name/],
    ["env:\n  A-B: x", /:3: .*not the name of a variable/],
    ["env: { A: x }\nsecrets: A", /:3: .*`env` sets this variable too/],
    ["data: { ../x: db }", /not a usable name/],
    ["data: ['~']", /holds the whole project/],
    ["sync: { a_b: { local: a } }", /not a usable name/],
    ["sync: { a: { local: /a } }", /no `remote` folder/],
    ["sync: { a: { local: a, remote: . } }", /already fills "."/],
    ["sync: { defaults: { fileMode: 755 } }", /no executable bits/],
    ["fleet:\n  members:\n    - { name: w, host: w, os: windows }", /:4: .*Windows members are not supported/],
    ["fleet:\n  members:\n    - { name: w, host: w, tags: { os: Windows } }", /Windows members.*WSL/s],
    ["fleet: { members: [{ name: a, provider: ssh }] }", /needs a host/],
    ["fleet: { members: [{ name: a }, { name: A }] }", /Another member has this name/],
  ])("%j is refused", (text, message) => expect(refusal(() => shop(text))).toMatch(message));

  test("an empty file lacks its name", () => expect(refusal(() => configOf(""))).toMatch(/:1: name is missing/));
});

describe("syncs", () => {
  const folders = (text) => shop(`sync: ${text}`).syncs.map(({ name, local, remote }) => `${name} ${local} ${remote}`);

  test("the project's own comes first, unless it is turned off or replaced", () => {
    expect(folders("{ a: { local: ../a } }")).toEqual(["project /code/shop .", "a /code/a ../a"]);
    expect(folders("{ project: false, a: { local: src } }")).toEqual(["a /code/shop/src src"]);
    expect(folders("{ a: { local: ../a }, b: { local: . } }")).toEqual(["b /code/shop .", "a /code/a ../a"]);
  });

  test("a sync leaves out the folder of one inside it, and no other", () => {
    const text = "{ a: { local: 'web[1]' }, b: { local: ../b }, c: { local: c, remote: ~/c }, d: { local: ../b/d } }";
    expect(shop(`sync: ${text}`).syncs.map(({ ignore }) => ignore)).toEqual([["/web\\[1\\]"], [], ["/d"], [], []]);
  });

  test("Mutagen's spellings mean the same as ours", () => {
    const theirs = `symlink: { mode: ignore }, ignore: { paths: [a], vcs: false }, permissions: { defaultFileMode: 600 },
      configurationBeta: { watch: { mode: force-poll, pollingInterval: 2 } }`;
    const ours = `symlinks: ignore, ignore: a, ignoreVcs: false, fileMode: 0600,
      remoteSettings: { watch: poll, pollInterval: 2s }`;
    const [sync] = shop(`sync: { project: { ${ours} } }`).syncs;
    expect(shop(`sync: { project: { ${theirs} } }`).syncs).toEqual([sync]);
    expect(sync.remoteSettings).toMatchObject({ fileMode: "0600", watch: "poll", pollIntervalMs: 2000 });
  });
});

describe("writing vessel.yml", () => {
  test("any text comes back as it was, to us and to a YAML 1.1 reader", () => {
    const tricky = fc.constantFrom("22:22", "yes", "null", "~", "007", "a: b", "# x", "*a", "!a", "a\n\u00A0b", "");
    const text = fc.oneof(tricky, fc.string(), fc.string({ unit: "binary" })).filter((one) => !/[\0\uFFFD]/.test(one));
    fc.assert(
      fc.property(text, (value) => {
        const written = renderProject({ name: "shop", env: { A: value } });
        expect(configOf(written).env.A).toBe(value);
        expect(parse(written, { version: "1.1" }).env.A).toBe(value);
      }),
      SEEDED,
    );
  });

  test("any folder's name gives a valid name", () => {
    expect(nameFrom("My Café (Straße)", "project")).toBe("my-cafe-strasse");
    fc.assert(
      fc.property(fc.string({ unit: "grapheme", maxLength: 90 }), (folder) => {
        const name = nameFrom(folder, "project");
        expect(configOf(renderProject({ name })).name).toBe(name);
      }),
      SEEDED,
    );
  });
});

describe("presets and the machine's spec", () => {
  test("php is stock Debian with an install step, and memory follows the size", () => {
    const stock = machineSpecFor(shop());
    expect(stock).toMatchObject({ image: "debian:bookworm-slim", size: "shared-cpu-2x", memoryMb: 2048 });
    expect(machineSpecFor(shop("image: php"))).toEqual({ ...stock, install: "php" });
    expect(machineSpecFor(shop("image: php:8.3"))).toEqual({ ...stock, image: "php:8.3" });
    expect(machineSpecFor(shop("size: performance-4x")).memoryMb).toBe(8192);
  });

  test("secrets come from the environment, and a missing one is named", () => {
    vi.stubEnv("SHOP_KEY", "hush");
    onTestFinished(() => vi.unstubAllEnvs());
    expect(machineSpecFor(shop("secrets: SHOP_KEY"))).toMatchObject({ secrets: { SHOP_KEY: "hush" }, env: {} });
    expect(refusal(() => machineSpecFor(shop("secrets: [SHOP_KEY, SHOP_PIN]")))).toMatch(/lists SHOP_PIN under/);
  });
});

describe("the reference", () => {
  const stored = readFileSync(packagePath("vessel.schema.json"), "utf8");
  const validate = new Ajv({ allowUnionTypes: true }).compile(JSON.parse(stored));
  const manual = readFileSync(packagePath("docs/configuration.md"), "utf8");

  test("vessel.schema.json is current (else run node scripts/generate.mjs)", () => {
    expect(stored).toBe(jsonSchemaText());
  });

  test("the JSON Schema takes a full file and refuses a wrong one", () => {
    expect(validate(parse(FULL)), JSON.stringify(validate.errors)).toBe(true);
    for (const text of ["image: php", "name: a\nimgae: php", "name: a\nsync: { b: { mode: both } }"]) {
      expect(validate(parse(text))).toBe(false);
    }
  });

  test("docs/configuration.md names every key, and its examples load", () => {
    const keys = new Set(Object.keys(projectSchema.shape));
    JSON.parse(stored, (key, value) => {
      if (key === "properties") for (const name of Object.keys(value)) keys.add(name);
      return value;
    });
    expect([...keys].filter((key) => !new RegExp(`\`[^\`\n]*\\b${key}\\b[^\`\n]*\``).test(manual))).toEqual([]);
    const examples = [...manual.matchAll(/```yaml\n(.*?)```/gs)].map(([, text]) => text);
    expect(examples.length).toBeGreaterThan(2);
    for (const example of examples) {
      const text = example.startsWith("name:") ? example : `name: shop\n${example}`;
      expect(configOf(text).name).toBe("shop");
      expect(validate(parse(text)), JSON.stringify(validate.errors)).toBe(true);
    }
  });
});
