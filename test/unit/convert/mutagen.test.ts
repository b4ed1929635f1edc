import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { packagePath } from "../../../cli/core/package.ts";
import { createMatcher, isExcluded } from "../../../cli/files/ignores/match.ts";
import { ignorePatterns } from "../../../cli/files/ignores/rules.ts";
import { ENCODINGS } from "../../support/config.ts";
import { fromMutagen } from "../../support/convert.ts";

const fixture = (name) => readFileSync(packagePath("test/fixtures/projects", name), "utf8");

describe("mutagen.yml", () => {
  test("the host, syncs, forwards, hooks and commands carry over, and the rest is named", () => {
    const { folder, config, keys } = fromMutagen(fixture("mutagen.yml"));
    expect(config).toMatchObject({
      provider: "ssh",
      host: { destination: "dev@box", port: 2222 },
      remotePath: "~/src/shop",
      hooks: { beforeCreate: ["echo starting"], afterTerminate: ["echo done"] },
      commands: { shell: { line: "ssh dev@box", on: "laptop" } },
      forwarding: [
        { local: 8080, remote: 80 },
        { local: join(folder, "db.sock"), remote: "/run/db.sock" },
      ],
      reverse: [{ local: 9003, remote: 9000 }],
      syncs: [
        {
          name: "code",
          local: folder,
          remote: ".",
          mode: "two-way-resolved",
          ignore: ["*.log", "*.tmp", "cache"],
          ignoreVcs: true,
          localSettings: { fileMode: "0664", watch: "events" },
          remoteSettings: { fileMode: "0664", watch: "poll", pollIntervalMs: 3000, owner: "www-data" },
        },
        { name: "assets", local: join(dirname(folder), "assets"), remote: "/srv/assets", symlinks: "posix-raw" },
      ],
    });
    expect(keys).toEqual([
      "info sync.code.hash",
      "warning forward.database",
      "warning forward.debugger",
      "warning sync.container",
      "warning sync.logs",
    ]);
  });

  test("Mutagen's own defaults are kept, and the project's folder is synced only if it was", () => {
    const { config } = fromMutagen("sync:\n  defaults: { beta: 'box:app' }\n  src: { alpha: src }");
    expect(config.syncs).toMatchObject([
      {
        name: "src",
        remote: "~/app",
        mode: "two-way-safe",
        ignoreVcs: false,
        gitignore: false,
        remoteSettings: { fileMode: "0600", directoryMode: "0700" },
      },
    ]);
  });

  test("a sync whose alpha is the host never lets the laptop overwrite it", () => {
    const side = "configurationAlpha: { permissions: { defaultOwner: web } }";
    const { config, keys } = fromMutagen(`sync: { a: { alpha: 'box:/a', beta: ., mode: two-way-resolved, ${side} } }`);
    expect(config.syncs).toMatchObject([{ mode: "two-way-safe", remoteSettings: { owner: "web" } }]);
    expect(keys).toEqual(["warning sync.a.mode"]);
  });

  test("a sync that is left out does not choose the host, and a second host is named", () => {
    const { config, keys } = fromMutagen(`sync:
      logs: { alpha: 'other:/logs', beta: logs, mode: one-way-safe }
      code: { alpha: ., beta: 'box:/code', ignore: { syntax: docker, paths: [build, '!build/keep'] } }
      more: { alpha: ../more, beta: 'third:/more' }`);
    expect(config).toMatchObject({ host: { destination: "box" }, syncs: [{ ignore: ["/build", "!/build/keep"] }] });
    expect(keys).toEqual(["warning sync.logs", "warning sync.more"]);
  });

  test("a misspelt key is named with the nearest one", () => {
    expect(fromMutagen("comands: { a: b }").notes[0].message).toMatch(/^comands: .*"commands"/);
  });
});

describe("a mutagen.yml for containers", () => {
  test("keeps its folder, mode and ignores on the machine, and no longer drives Docker here", () => {
    const { folder, config, keys } = fromMutagen(`
beforeCreate: [docker-compose up -d, make assets]
commands: { shell: docker exec -it web sh }
forward: { web: { source: "tcp:localhost:4000", destination: "docker://helper:tcp:web:80" } }
sync:
  code:
    alpha: ./app
    beta: docker://www@web/var/www
    mode: one-way-replica
    ignore: { vcs: true, paths: [node_modules, secrets] }
    configurationBeta: { permissions: { defaultOwner: www } }`);
    expect(config).toMatchObject({
      host: undefined,
      mounts: { "/var/www": "app" },
      forwarding: [{ local: 4000, remote: 80 }],
      hooks: { beforeCreate: ["make assets"] },
      syncs: [
        {
          local: join(folder, "app"),
          remote: "app",
          mode: "one-way-replica",
          ignore: ["node_modules", "secrets"],
          ignoreVcs: true,
        },
      ],
    });
    expect(config.syncs[0].remoteSettings.owner).toBeUndefined();
    expect(keys).toEqual(["info beforeCreate", "info commands.shell", "warning sync"]);
  });

  test.each([
    ["D:/dev/shop", [""], "warning sync.code"],
    ["/Users/ann/shop/app", ["app"], "warning sync.code"],
    ["C:\\\\other", [], "blocker sync"],
  ])("the author's own path %s syncs %j", (alpha, folders, note) => {
    const { folder, config, keys } = fromMutagen(`sync: { code: { alpha: '${alpha}', beta: 'docker://web/app' } }`, {
      "app/a": "",
    });
    expect(config.syncs.map(({ local }) => local)).toEqual(folders.map((name) => join(folder, name)));
    expect(keys).toContain(note);
  });
});

test("a mode that vessel cannot use gives way to the default, and files over a limit stay behind", () => {
  const settings = "permissions: { defaultDirectoryMode: 0666 }, maxStagingFileSize: 1 kB";
  const files = { "data/big[1].bin": "x".repeat(1001), "small.txt": "x".repeat(1000) };
  const { config, keys } = fromMutagen(`sync: { a: { alpha: ., beta: 'box:a', ${settings} } }`, files);
  expect(config.syncs).toMatchObject([{ ignore: ["/data/big\\[1\\].bin"], remoteSettings: { directoryMode: "0700" } }]);
  expect(keys).toEqual(["info sync.a.permissions.defaultDirectoryMode", "warning sync.a.maxStagingFileSize"]);
});

test("a conversion never syncs more than the original did", async () => {
  const names = ["a", "b", ".git"];
  const below = (folders) => folders.flatMap((folder) => names.map((name) => `${folder}${name}/`));
  const files = ["", ...below([""]), ...below(below([""]))].flatMap((folder) => [`${folder}x.log`, `${folder}.env`]);
  const segment = fc.constantFrom(...names, "*", "**", "*.log", ".*");
  const pattern = fc
    .tuple(
      fc.constantFrom("", "", "!"),
      fc.constantFrom("", "/"),
      fc.array(segment, { minLength: 1, maxLength: 3 }),
      fc.constantFrom("", "/"),
    )
    .map(([not, root, segments, slash]) => not + root + segments.join("/") + slash);
  const ignore = fc.record(
    { paths: fc.array(pattern, { maxLength: 4 }), vcs: fc.boolean() },
    { requiredKeys: ["paths"] },
  );
  const mode = fc.constantFrom("two-way-safe", "two-way-resolved", "one-way-safe", "one-way-replica");
  const session = fc.record({
    here: fc.constantFrom("", "a/", "a/b/"),
    there: fc.constantFrom("box:/srv", "other:/srv", "docker://web/app", "docker://db/data", "/local"),
    reversed: fc.boolean(),
    mode,
    ignore,
  });
  const property = fc.asyncProperty(ignore, fc.array(session, { maxLength: 3 }), async (shared, sessions) => {
    const written = sessions.map(({ here, there, reversed, ...rest }, index) => {
      const [alpha, beta] = reversed ? [there, `./${here}`] : [`./${here}`, there];
      return [`s${index}`, { alpha, beta, ...rest }];
    });
    const { folder, config } = fromMutagen(
      JSON.stringify({ sync: { defaults: { ignore: shared }, ...Object.fromEntries(written) } }),
    );
    for (const sync of config.syncs) {
      const original = sessions[Number(sync.name.slice(1))];
      expect(join(sync.local, "/")).toBe(join(folder, original.here, "/"));
      expect(sync.mode).toBe(original.reversed ? "two-way-safe" : original.mode);
      expect(original.reversed && original.mode.startsWith("one-way")).toBe(false);
      const vcs = (original.ignore.vcs ?? shared.vcs) ? [".git/"] : [];
      const [before, after] = [[...vcs, ...shared.paths, ...original.ignore.paths], await ignorePatterns(sync)].map(
        createMatcher,
      );
      expect(files.filter((file) => isExcluded(before, file, false) && !isExcluded(after, file, false))).toEqual([]);
    }
  });
  await fc.assert(property, { seed: 15, numRuns: 300 });
}, 60_000);

test.each(Object.keys(ENCODINGS))("mutagen.yml gives the same when saved as %s", (encoding) => {
  const { draft, notes } = fromMutagen(fixture("mutagen.yml"));
  expect(fromMutagen(ENCODINGS[encoding](fixture("mutagen.yml")))).toMatchObject({ draft, notes });
});
