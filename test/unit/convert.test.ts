import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { packagePath } from "../../cli/core/package.ts";
import { convertDevContainer, findDevContainer } from "../../cli/project/convert/devcontainer.ts";
import { convertMutagenProject, findMutagenProject } from "../../cli/project/convert/mutagen.ts";
import { renderProject } from "../../cli/project/write.ts";
import { configOf, ENCODINGS, refusal } from "../support/config.ts";
import { tempFolder } from "../support/files.ts";

const fixture = (name) => readFileSync(packagePath("test/fixtures/projects", name), "utf8");

/** Converts a file, writes the result as vessel.yml, and loads that. */
function converter(path, find, convert) {
  return (content) => {
    const folder = join(tempFolder({ [`shop/${path}`]: content }), "shop");
    const { draft, notes } = convert(find(folder), folder);
    return { folder, draft, notes, config: configOf(renderProject({ ...draft, name: "shop" }), folder) };
  };
}

const fromMutagen = converter("mutagen.yml", findMutagenProject, convertMutagenProject);
const fromDevContainer = converter(".devcontainer/devcontainer.json", findDevContainer, convertDevContainer);
const keysIn = (notes) => notes.map((note) => note.split(": ")[0]).sort();

describe("mutagen.yml", () => {
  test("the host, syncs, forwards, hooks and commands carry over, and the rest is named", () => {
    const { folder, config, notes } = fromMutagen(fixture("mutagen.yml"));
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
    expect(keysIn(notes)).toEqual([
      "forward.database",
      "forward.debugger",
      "sync.code.hash",
      "sync.container",
      "sync.logs",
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
    const { config, notes } = fromMutagen(`sync: { a: { alpha: 'box:/a', beta: ., mode: two-way-resolved, ${side} } }`);
    expect(config.syncs).toMatchObject([{ mode: "two-way-safe", remoteSettings: { owner: "web" } }]);
    expect(keysIn(notes)).toEqual(["sync.a.mode"]);
  });

  test("a sync that is left out does not choose the host, and a second host is named", () => {
    const { config, notes } = fromMutagen(`sync:
      logs: { alpha: 'other:/logs', beta: logs, mode: one-way-safe }
      code: { alpha: ., beta: 'box:/code', ignore: { syntax: docker, paths: [build, '!build/keep'] } }
      more: { alpha: ../more, beta: 'third:/more' }`);
    expect(config).toMatchObject({ host: { destination: "box" }, syncs: [{ ignore: ["/build", "!/build/keep"] }] });
    expect(keysIn(notes)).toEqual(["sync.logs", "sync.more"]);
  });

  test("a misspelt key is named with the nearest one", () => {
    expect(fromMutagen("comands: { a: b }").notes).toEqual([expect.stringMatching(/^comands: .*"commands"/)]);
  });
});

describe("devcontainer.json", () => {
  test("the build, ports, variables and commands carry over, and the rest is named", () => {
    const { folder, config, notes } = fromDevContainer(fixture("devcontainer.json"));
    expect(config).toMatchObject({
      build: { dockerfile: join(folder, ".devcontainer/Dockerfile"), context: folder, args: { VARIANT: "3.12" } },
      forwarding: [
        { local: 3000, remote: 3000 },
        { local: 8080, remote: 8080 },
      ],
      secrets: ["API_KEY"],
      setup: ["echo 'two words'", "npm ci", "ls ${PWD}/data"],
      services: { "post-start": expect.stringContaining("'echo started'") },
      hooks: { beforeCreate: ["echo here"] },
    });
    expect(config.env).toEqual({ DOCS: "https://example.com/a//b", GREETING: "Grüß dich", PROJECT: "shop" });
    expect(keysIn(notes)).toEqual(["build.target", "features", "forwardPorts", "name", "remoteEnv.PATH", "remoteUser"]);
  });

  test("an image keeps its meaning where a preset has its name", () => {
    expect(fromDevContainer('{"Image":"php"}').config.image).toBe("php:latest");
  });

  test("a mistake shows its line, and deep nesting is refused", () => {
    expect(refusal(() => fromDevContainer('{\n"image": "a"\n"name": "b" }'))).toMatch(/json:3: .*comma expected/);
    expect(refusal(() => fromDevContainer('{ /* a\nb */\n"containerEnv": 3 }'))).toMatch(/json:3: containerEnv must/);
    expect(refusal(() => fromDevContainer("[".repeat(100_000)))).toMatch(/nested more than 20 levels/);
  });
});

test.each(Object.keys(ENCODINGS))("both files give the same when saved as %s", (encoding) => {
  for (const [convert, text] of [
    [fromMutagen, fixture("mutagen.yml")],
    [fromDevContainer, fixture("devcontainer.json")],
  ]) {
    const { draft, notes } = convert(text);
    expect(convert(ENCODINGS[encoding](text))).toMatchObject({ draft, notes });
  }
});
