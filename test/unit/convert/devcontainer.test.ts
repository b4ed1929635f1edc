import { readFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { describe, expect, test } from "vitest";
import { packagePath } from "../../../cli/core/package.ts";
import { ENCODINGS } from "../../support/config.ts";
import { fromDevContainer } from "../../support/convert.ts";

const FIXTURE = readFileSync(packagePath("test/fixtures/projects/devcontainer.json"), "utf8");
const DOCKERFILE = { ".devcontainer/Dockerfile": "ARG VARIANT\nFROM python:$VARIANT AS dev\nFROM scratch\n" };
const FEATURES = "ghcr.io/devcontainers/features";
const NO_BUILDER = { canBuild: async () => false };

test("the build, features, user, ports, variables and commands carry over", async () => {
  const { folder, config, keys } = await fromDevContainer(FIXTURE, DOCKERFILE, { laptop: { API_KEY: "k" } });
  expect(config).toMatchObject({
    build: {
      dockerfile: join(folder, ".devcontainer/Dockerfile"),
      context: folder,
      args: { VARIANT: "3.12" },
      target: "dev",
      features: [{ id: "example/feature:1", options: {} }],
    },
    user: "node",
    mounts: { "/workspaces/shop": "." },
    forwarding: [3000, 8080].map((port) => ({ local: port, remote: port })),
    path: ["/opt/bin"],
    secrets: ["API_KEY"],
    setup: ["echo 'two words'", expect.stringMatching(/'npm ci' & .*'ls \/workspaces\/shop\/data' & /)],
    services: { "post-start": expect.stringContaining("'echo started'") },
    hooks: { beforeCreate: ["echo here"] },
  });
  expect(config.env).toEqual({ DOCS: "https://example.com/a//b", GREETING: "Grüß dich", PROJECT: "shop" });
  expect(keys).toEqual(["warning forwardPorts"]);
});

test.each(Object.keys(ENCODINGS))("it gives the same when saved as %s", async (encoding) => {
  const { draft, notes } = await fromDevContainer(FIXTURE, DOCKERFILE);
  expect(await fromDevContainer(ENCODINGS[encoding](FIXTURE), DOCKERFILE)).toMatchObject({ draft, notes });
});

test.each([
  ['{\n"image": "a"\n"name": "b" }', /json:3: .*comma expected/],
  ['{ /* a\nb */\n"containerEnv": 3 }', /json:3: containerEnv must/],
  ["[".repeat(100_000), /nested more than 20 levels/],
  [Buffer.from('{\n"name": "caf\xe9 #1" }', "latin1"), /json:2: .*legacy encoding/],
  [Buffer.from('{\n"name": "\x83\\", "image":\xa0"a" }', "latin1"), /json:2: .*legacy encoding/],
  [{ dockerComposeFile: "compose.yml" }, /no service/],
])("mistake %# is refused with its cause", (content, message) =>
  expect(fromDevContainer(content)).rejects.toThrow(message),
);

// Each row: the file, part of the draft that it gives, and all of its notes.
test.each([
  [
    '{"image":"a:1","forwardPorts":[3000.0],"hostRequirements":{"memory":"４ｇｂ"}}',
    { forwarding: ["3000"], memory: "4gb" },
  ],
  ['{"Image":"php"}', { image: "php:latest", user: "root" }],
  [Buffer.from('// caf\xe9\n{"image":"a:1"}', "latin1"), { image: "a:1" }],
  ['{"image":"a:1","image":"b:1","remoteEnv":{"A":"null","B":null}}', { image: "b:1", env: { A: "null" } }],
  [
    {
      name: "x",
      customizations: { "<<": 1, a: { B: 1, b: 2 } },
      portsAttributes: {},
      runArgs: ["--cap-add=SYS_PTRACE"],
    },
    {},
  ],
  [
    { postCreateComand: "make", runArgs: ["--device", "/dev/kvm"] },
    {},
    ["warning postCreateComand", "warning runArgs"],
  ],
  [{ image: "mcr.microsoft.com/devcontainers/typescript-node:22" }, { user: "node" }],
  [{ image: "example.com/private:1" }, { user: undefined }, ["warning image"]],
  [{ image: "node:14" }, {}, ["blocker image"]],
  [{ build: { dockerfile: "absent" } }, {}, ["blocker build"]],
  [{ appPort: [3000, "8000:80"], runArgs: ["-p", "127.0.0.1:81:82"] }, { forwarding: ["3000", "8000:80", "81:82"] }],
  [{ hostRequirements: { memory: "8gb", storage: "32gb" } }, { size: "shared-cpu-4x", memory: "8gb", volume: "32gb" }],
  [{ hostRequirements: { cpus: 8, memory: "32gb", gpu: "optional" } }, { size: "performance-8x", memory: "32gb" }],
  [{ hostRequirements: { gpu: { cores: 1 } } }, {}, ["blocker hostRequirements.gpu"]],
  [
    { containerEnv: { TZ: "${localEnv:TZ:UTC}", PAT: "${localEnv:PAT}" } },
    { env: { TZ: "UTC", PAT: "" }, secrets: [] },
    ["info containerEnv.PAT"],
  ],
  [
    {
      containerEnv: { A: "${containerWorkspaceFolder}/src" },
      remoteEnv: { B: "${containerEnv:A}:${containerEnv:C:c}" },
    },
    { env: { B: "/workspaces/shop/src:c" } },
  ],
  [
    { containerEnv: { OUT: "/workspaces/.out" } },
    { mounts: { "/workspaces": "~/.volumes/workspaces", "/workspaces/shop": "." } },
  ],
  [
    {
      workspaceMount: "source=${localWorkspaceFolder},target=/src,type=bind",
      workspaceFolder: "/src/api",
      postCreateCommand: "make",
    },
    { mounts: { "/src": "." }, setup: ["cd api || exit; make"] },
  ],
  [
    {
      mounts: [
        "source=m,target=${containerWorkspaceFolder}/node_modules,type=volume",
        { type: "volume", source: "h", target: "/history" },
        "source=${localEnv:HOME}/.aws,target=/aws,type=bind",
      ],
    },
    { ignore: ["/node_modules"], mounts: { "/history": "~/.volumes/history" } },
    ["info mounts"],
  ],
  [{ workspaceFolder: "/usr" }, {}, ["warning mounts"]],
  [
    { postAttachCommand: { server: "rails server" }, postStartCommand: "make" },
    { services: { server: "rails server", "post-start": expect.stringMatching(/^sh -c make; .*tail/) } },
  ],
  [
    { postCreateCommand: { server: "npm run dev", db: "npm run seed" } },
    { setup: ["npm run seed"], services: { server: "npm run dev" } },
  ],
  [{ postCreateCommand: "npm ci && npm start" }, { setup: ["npm ci"], services: { dev: "npm start" } }],
  [{ postCreateCommand: "ls -d .git" }, { git: true }],
  [{ postCreateCommand: "git pull && make" }, { git: true, setup: ["make"] }, ["info postCreateCommand"]],
  [
    { postCreateCommand: "sudo apt-get update && sudo apt-get -y install jq cmake; make 'a && b'" },
    { packages: ["jq", "cmake"], setup: ["make 'a && b'"] },
  ],
  [{ postCreateCommand: "apt-get install -y $(cat list)" }, { packages: [] }, ["warning postCreateCommand"]],
  [{ postCreateCommand: "sudo make install" }, {}, ["warning postCreateCommand"]],
  [{ postCreateCommand: "npm i -g turbo" }, { setup: ["npm i -g turbo --prefix ~/.local"] }],
  [
    { features: { [`${FEATURES}/docker-in-docker:2`]: {}, [`${FEATURES}/sshd:1`]: {} } },
    { docker: true, features: {}, volume: "10gb" },
  ],
  [
    { features: { [`${FEATURES}/go:1`]: "1.24", "./tool": { list: ["a", "b"], on: true } } },
    { features: { [`${FEATURES}/go:1`]: { version: "1.24" }, "./.devcontainer/tool": { list: "a,b", on: "true" } } },
  ],
])("row %# converts", async (content, draft, keys = []) => {
  const result = await fromDevContainer(content);
  expect(result.draft).toMatchObject(draft);
  expect(result.keys).toEqual(keys);
});

test("what a command's scripts need is found in them", async () => {
  const files = {
    "bin/setup": "#!/bin/sh\nbin/more.sh\n",
    "bin/more.sh": "sudo apt install -y \\\n  jq\npre-commit install\n",
  };
  expect((await fromDevContainer({ postCreateCommand: "bin/setup" }, files)).draft).toMatchObject({
    git: true,
    packages: ["jq"],
    setup: ["bin/setup"],
  });
});

test("with no builder, features become tools and packages, and one that the commands need is a blocker", async () => {
  const features = {
    [`${FEATURES}/node:1`]: {},
    [`${FEATURES}/go:1`]: { version: "1.24" },
    [`${FEATURES}/git-lfs:1`]: {},
    "a.io/b/acme-cli:1": {},
    "a.io/b/other:1": {},
  };
  const { config, keys } = await fromDevContainer({ features, postCreateCommand: "acme up" }, {}, NO_BUILDER);
  expect(config).toMatchObject({ build: undefined, tools: { node: "lts", go: "1.24" }, packages: ["git-lfs"] });
  expect(keys).toEqual(["blocker features", "warning features"]);
});

test("the image's label gives a user, variables and commands, which the file adds to", async () => {
  const label = [
    { remoteUser: "old", containerEnv: { A: "1", B: "1" }, postCreateCommand: "first" },
    7,
    { remoteUser: "dev", forwardPorts: [81] },
  ];
  const describeImage = async () => ({ Env: ["SDK=/sdk"], Labels: { "devcontainer.metadata": JSON.stringify(label) } });
  const written = { image: "example.com/dev:1", remoteEnv: { B: "${containerEnv:SDK}" }, postCreateCommand: "second" };
  const { draft } = await fromDevContainer(written, {}, { describeImage });
  expect(draft).toMatchObject({
    user: "dev",
    env: { A: "1", B: "/sdk" },
    setup: ["first", "second"],
    forwarding: ["81"],
  });
});

test("no value of the laptop's is written down", async () => {
  const written = {
    build: { dockerfile: "Dockerfile", args: { T: "${localEnv:TOKEN}" } },
    remoteEnv: { AUTH: "x ${localEnv:TOKEN}" },
    postCreateCommand: "use ${localEnv:TOKEN}",
  };
  const { draft, notes } = await fromDevContainer(written, DOCKERFILE, { laptop: { TOKEN: "hunter2" } });
  expect(JSON.stringify([draft, notes])).not.toContain("hunter2");
  expect(draft).toMatchObject({ secrets: ["TOKEN"], setup: ["use ${TOKEN}"] });
});

describe("when a shell runs them", () => {
  const run = async (postCreateCommand, more = {}) => {
    const { draft, folder } = await fromDevContainer({ postCreateCommand, ...more });
    return execa("sh", ["-c", draft.setup[0]], { cwd: folder, env: { X: "a b" }, reject: false, timeout: 20_000 });
  };

  test.each([
    [
      "printf '%s|' ${containerWorkspaceFolder} '${containerWorkspaceFolder}' \"${containerWorkspaceFolder}\"",
      "/it's $(a)|".repeat(3),
    ],
    [
      ["printf", "%s|", "${containerWorkspaceFolder}/s", "${containerEnv:X}", "${containerEnv:Y:y}", "$X"],
      "/it's $(a)/s|a b|y|$X|",
    ],
  ])("variables are filled in whatever the quotes: %j", async (command, stdout) => {
    expect(await run(command, { workspaceFolder: "/it's $(a)" })).toMatchObject({ stdout });
  });

  test("named commands run side by side, and one failure fails the step", async () => {
    const commands = { waits: "until [ -e made ]; do sleep 0.05; done; exit 3", makes: ["touch", "made"] };
    expect((await run(commands)).exitCode).toBe(3);
  });
});

describe("with a compose file", () => {
  const written = {
    image: undefined,
    dockerComposeFile: "compose.yml",
    service: "app",
    workspaceFolder: "/code",
    forwardPorts: ["db:5432"],
  };
  const files = {
    ".devcontainer/Dockerfile": "FROM ruby:3.4\nUSER dev\n",
    ".devcontainer/app.env": "FROM_FILE=1\n",
    ".devcontainer/compose.yml": `services:
  app:
    build: .
    command: sleep infinity
    network_mode: service:db
    env_file: app.env
    environment: { DB_HOST: db, KEY: "\${API_KEY:-none}" }
    volumes: ["..:/code", "gems:/bundle"]
  worker: { build: ., command: [jobs, --all], environment: { API: "http://app:3000" }, ports: ["81:80"] }
  db: { image: postgres }
  cache: { image: redis }
  tools: { image: tools, profiles: [extra] }`,
  };

  test("the dev service is the machine, one with the same image is a service, and the rest stay containers", async () => {
    const { draft, keys } = await fromDevContainer(written, files);
    expect(draft).toMatchObject({
      build: { dockerfile: ".devcontainer/Dockerfile", context: ".devcontainer" },
      user: "dev",
      mounts: { "/code": ".", "/bundle": "~/.volumes/bundle" },
      env: { FROM_FILE: "1", DB_HOST: "db", KEY: "none" },
      forwarding: ["5432", "81:80"],
      compose: { file: ".devcontainer/compose.yml", services: ["db", "cache"] },
    });
    expect(draft.services).toEqual({ worker: expect.stringMatching(/API=http:\/\/localhost:3000.* jobs --all/) });
    expect(keys).toEqual([]);
  });

  test("runServices narrows them to those and what the dev service needs", async () => {
    expect((await fromDevContainer({ ...written, runServices: ["tools"] }, files)).draft.compose.services).toEqual([
      "db",
      "tools",
    ]);
  });

  test("what a git-ignored file holds stays out of vessel.yml", async () => {
    const { draft, keys } = await fromDevContainer(
      written,
      { ...files, ".devcontainer/.env": "API_KEY=hunter2" },
      { isPrivate: () => true },
    );
    expect(draft.env).toEqual({ DB_HOST: "db" });
    expect(keys).toEqual(["warning dockerComposeFile"]);
  });
});
