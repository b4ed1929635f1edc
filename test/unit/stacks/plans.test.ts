import { readFileSync } from "node:fs";
import { describe, expect, test, vi } from "vitest";
import { parse } from "yaml";
import { packagePath } from "../../../cli/core/package.ts";
import { versionFor } from "../../../cli/project/stacks/read/versions.ts";
import { json, planOf, SAMPLES } from "../../support/sample-projects.ts";

const node = (manifest, more = {}) => ({ "package.json": json(manifest), ...more });
const dev = (line, more = {}, manifest = {}) => node({ scripts: { dev: line }, ...manifest }, more);
const EXPRESS = { dependencies: { express: "5" } };
const saying = (pattern) => expect.stringMatching(pattern);

test("docs/guides.md shows, for each sample, the very file that init writes", async () => {
  const guide = readFileSync(packagePath("docs/guides.md"), "utf8");
  const shown = [...guide.matchAll(/```yaml\n(name: .*?)```/gs)].map(([, text]) => parse(text));
  expect(shown.map(({ name }) => name).sort()).toEqual(
    Object.keys(SAMPLES)
      .map((name) => `my-${name}-app`)
      .sort(),
  );
  for (const config of shown) {
    const files = { ...SAMPLES[config.name.split("-")[1]], ".git/HEAD": "" };
    expect(await planOf(files, { name: config.name })).toEqual({
      ...config,
      said: expect.not.stringMatching(/blocker/),
    });
  }
});

// biome-ignore format: a table
test.each([
  ["Express with only a start script", node({ scripts: { start: "node s.js" }, ...EXPRESS }, { "s.js": "app.listen(process.env.PORT || 4100)" }), { services: { web: "npm start" }, forwarding: ["4100"], said: saying(/vessel restart/) }],
  ["Express with no script", node(EXPRESS, { "server.js": "app.listen(4200)" }), { services: { web: "node --watch ./server.js" }, forwarding: ["4200"] }],
  ["a port that only PORT decides", dev("node s.js", { "s.js": "app.listen(process.env.PORT)" }), { services: { dev: "export PORT=3000; npm run dev" }, forwarding: ["3000"] }],
  ["a port that nothing states", dev("node s.js", {}, EXPRESS), { forwarding: undefined, said: saying(/once it opens/) }],
  ["a port in a config file", { ...SAMPLES.rust, "src/main.rs": "", "config.toml": 'address = "127.0.0.1:8000"' }, { forwarding: ["8000"] }],
  ["a start script that serves a build", node({ scripts: { build: "tsc", start: "node dist/a.js" }, ...EXPRESS }), { services: { web: "npm run build && npm start" }, ignore: ["node_modules", "/dist"] }],
  ["Next on a port of its script's", dev("next dev -p 3100"), { forwarding: ["3100"], memory: "4gb", ignore: ["node_modules", ".next"] }],
  ["Next with only production's scripts", node({ scripts: { start: "next start" }, dependencies: { next: "16" } }, { "app/page.js": "" }), { services: { web: "npx next dev" } }],
  ["Vite on a port of its config's", dev("vite", { "vite.config.mts": "export default { preview: { port: 4000 }, server: { port: 5200 } }" }), { forwarding: ["5200"] }],
  ["Nuxt", dev("nuxt dev"), { forwarding: ["3000"] }],
  ["Astro", dev("astro dev"), { forwarding: ["4321"] }],
  ["SvelteKit", dev("vite dev", {}, { devDependencies: { "@sveltejs/kit": "2" } }), { forwarding: ["5173"], ignore: ["node_modules", ".svelte-kit"] }],
  ["two servers from one script", node({ scripts: { dev: "run-p dev:*", "dev:ui": "vite", "dev:api": "nodemon api.js" }, ...EXPRESS }, { "api.js": "app.listen(4000)" }), { forwarding: ["4000", "5173"] }],
  ["Bun", dev("bun --hot a.ts", { "bun.lock": "", ".bun-version": "1.2.2" }), { tools: { bun: "1.2.2" }, setup: ["bun install"], services: { dev: "bun run dev" } }],
  ["Yarn 4", dev("vite", { "yarn.lock": "__metadata:\n  version: 8\n" }), { tools: { yarn: "4" }, services: { dev: "yarn dev" } }],
  ["pnpm 8's lock file", dev("vite", { "pnpm-lock.yaml": "lockfileVersion: '6.0'\n" }), { tools: { pnpm: "8" } }],
  ["a lock file that is current", dev("vite", { "package-lock.json": json({ packages: { "": EXPRESS } }) }, EXPRESS), { setup: ["npm ci"] }],
  ["a lock file that is behind", dev("vite", { "package-lock.json": json({ packages: { "": {} } }) }, EXPRESS), { setup: ["npm install"] }],
  ["mise.toml before .nvmrc", dev("vite", { "mise.toml": '[tools]\nnode = "24"\njq = "1.7"\npostgres = "16"\n', ".nvmrc": "18" }), { tools: { node: "24", jq: "1.7" } }],
  ["a release's name", dev("vite", { ".nvmrc": "lts/iron" }), { tools: { node: "20" } }],
  ["a workspace whose root starts nothing", node({}, { "pnpm-workspace.yaml": "packages: [apps/*]", "apps/site/package.json": json({ scripts: { dev: "astro dev" } }), "apps/lib/package.json": json({ scripts: { dev: "tsc -w" } }) }), { setup: ["pnpm install"], services: { site: "cd apps/site && pnpm dev" }, forwarding: ["4321"] }],
  ["a workspace under Turborepo", dev("turbo dev", { "apps/web/package.json": json({ scripts: { dev: "next dev --port 3005" } }) }, { workspaces: ["apps/*"] }), { services: { dev: "npm run dev" }, forwarding: ["3005"] }],
  ["a root that starts its client itself", dev('concurrently "nodemon a.js" "npm run dev --prefix client"', { "a.js": "app.listen(3000)", "client/package.json": json({ scripts: { dev: "vite" } }) }, EXPRESS), { setup: ["npm install", "cd client && npm install"], services: { dev: "npm run dev" }, forwarding: ["3000", "5173"] }],
  ["FastAPI beside Vite", { "backend/pyproject.toml": '[project]\nrequires-python = ">=3.11,<3.13"\ndependencies = ["fastapi[standard]"]', "backend/uv.lock": "", "backend/app/main.py": "api = FastAPI()", "frontend/package.json": json({ scripts: { dev: "vite" } }) }, { image: "python:3.12-bookworm", tools: { uv: "latest", node: "22" }, path: ["backend/.venv/bin", "frontend/node_modules/.bin"], services: { backend: "cd backend && uvicorn app.main:api --reload", frontend: "cd frontend && npm run dev" } }],
  ["a folder whose name is no shell word", { "my app's/package.json": json({ scripts: { dev: "vite" } }) }, { services: { "my-app-s": "cd 'my app'\\''s' && npm run dev" } }],
  ["Flask with a factory, under Poetry", { "pyproject.toml": '[tool.poetry.dependencies]\nFlask = "^3"', "blog/__init__.py": "def create_app():" }, { tools: { poetry: "latest" }, env: expect.objectContaining({ FLASK_APP: "blog", FLASK_DEBUG: "1" }), services: { web: "flask run --port 5000" } }],
  ["Django whose package.json only lints", { ...SAMPLES.django, ...node({ scripts: { lint: "eslint" } }) }, { tools: undefined }],
  ["Django that would refuse localhost", { ...SAMPLES.django, "shop/settings.py": 'ALLOWED_HOSTS = ["shop.example"]' }, { said: saying(/^blocker: ALLOWED_HOSTS/) }],
  ["plain PHP", { "index.php": "" }, { image: "php", forwarding: ["8000:80"], setup: undefined }],
  ["Symfony whose lock needs a later PHP", { "bin/console": "", "public/index.php": "", "composer.json": json({ require: { php: ">=8.1", "symfony/framework-bundle": "^8" } }), "composer.lock": json([{ php: ">=8.4" }, { php: "^7.2|^8.0" }]) }, { env: { PHP_VERSION: "8.4" }, copyBack: ["vendor"] }],
  ["Laravel Mix, whose dev script only builds", { ...SAMPLES.laravel, ...node({ scripts: { dev: "npm run development", development: "mix", watch: "mix watch" } }) }, { services: { web: "npm run watch" } }],
  ["a Gemfile's own Ruby", { Gemfile: 'ruby "3.3.6"\ngem "puma"', "config.ru": "", ".ruby-version": "3.4" }, { image: "ruby:3.3.6-bookworm", services: { web: "bundle exec puma -p 9292" } }],
  ["Spring under Gradle", { "build.gradle.kts": 'id("org.springframework.boot")\nJavaLanguageVersion.of(17)', gradlew: "", "gradle/wrapper/x": "", "src/main/resources/application.yml": "server:\n  port: ${PORT:9090}\n" }, { image: "maven:3-eclipse-temurin-17", services: { web: "sh ./gradlew bootRun" }, forwarding: ["9090"] }],
  ["a Procfile.dev that expects a PORT", dev("vite", { "Procfile.dev": "# ours\nweb: node s.js $PORT\nrelease: x\n" }), { services: { web: "export PORT=5173; node s.js $PORT" } }],
  ["an example of a .env with blanks", dev("vite", { ".env.sample": "STRIPE_KEY=\nTITLE=\n" }), { setup: ["test -e .env || cp .env.sample .env", "npm install"], said: saying(/no real value for STRIPE_KEY,/) }],
  ["a .env that is there", dev("vite", { ".env.example": "A=1", ".env": "A=2" }), { setup: ["npm install"] }],
  ["a library", { "go.mod": "module a\n", "a.go": "package a" }, { services: undefined, said: saying(/warning: .*no server.*`services`/) }],
  ["an unknown project", { Makefile: "" }, { image: "base", said: saying(/warning: .*does not recognise/) }],
])("%s", async (_, files, expected) => {
  const plan = await planOf(files);
  for (const [key, value] of Object.entries(expected)) expect(plan[key], key).toEqual(value);
});

test.each([
  [">=18", undefined],
  ["22.x", "22"],
  ["^18 || ^20", "20"],
  [">=24.1", "24"],
  ["20.11.1", "20.11.1"],
  ["~> 20.3", "20"],
  [">=30", "30"],
  ["banana", undefined],
])("the range %s gives %s", (range, version) => {
  expect(versionFor(range, ["22", "24", "20", "18"])).toBe(version);
});

describe("files as people save them", () => {
  test.each([
    ["with a mark and CRLF", (text) => `\uFEFF${text.replaceAll("\n", "\r\n")}`],
    ["in UTF-16", (text) => Buffer.from(`\uFEFF${text}`, "utf16le")],
  ])("%s give the same plans", async (_, save) => {
    for (const files of Object.values(SAMPLES)) {
      const saved = Object.fromEntries(Object.entries(files).map(([name, text]) => [name, save(text)]));
      expect(await planOf(saved)).toEqual(await planOf(files));
    }
  });

  test.each([
    ["package.json", '{\n"scripts": {', /package.json cannot be read \(line 2/],
    ["package.json", "[]", /not a JSON object/],
    ["package.json", "[".repeat(100_000), /package.json cannot be read/],
    ["package.json", " ".repeat(2_000_000), /too large/],
    ["package.json/x", "", /not a regular file/],
    ["Gemfile", 'gem "rails\n', /Gemfile cannot be read \(a quote/],
    ["Gemfile", '<<<<<<< HEAD\ngem "a"\n', /merge conflict/],
    ["pyproject.toml", "[project", /pyproject.toml cannot be read/],
  ])("a damaged %s is a blocker (%#)", async (name, text, problem) => {
    const [first] = (await planOf({ [name]: text })).said.split("\n");
    expect([first.split(":")[0], first]).toEqual(["blocker", saying(problem)]);
  });

  test("values of the wrong kind, and versions that are none, are passed over", async () => {
    const odd = { scripts: { dev: 5, start: ["x"] }, engines: "node", workspaces: [null, 7], packageManager: {} };
    const plan = await planOf(node(odd, { ".nvmrc": "$(touch x)", ".tool-versions": "a;b 1\nc `d`\n" }));
    expect([plan.tools, plan.setup]).toEqual([undefined, ["npm install"]]);
  });
});

describe("what is settled already", () => {
  test("flags win", async () => {
    const flags = { image: "node:24", forwarding: ["1:2"], memory: "1gb", volume: false };
    const plan = await planOf(dev("next dev", { ".nvmrc": "18" }), flags);
    expect([plan, plan.tools]).toMatchObject([flags, undefined]);
  });

  test("an image that lacks the language gets it from mise, or else no step that needs it", async () => {
    expect((await planOf(SAMPLES.go, { image: "ubuntu:24.04" })).tools).toEqual({ go: "1.25" });
    const plan = await planOf(SAMPLES.phoenix, { image: "ubuntu:24.04" });
    expect([plan.setup, plan.said]).toEqual([undefined, saying(/not seem to have elixir.*--image elixir/)]);
  });

  test("a dev container's own steps are not doubled, and the rest is filled in", async () => {
    const container = { image: "python:3.12", postCreateCommand: "sh .devcontainer/setup.sh", forwardPorts: [9000] };
    const more = { ".devcontainer.json": json(container), ".devcontainer/setup.sh": "pip install -r requirements.txt" };
    const plan = await planOf({ ...SAMPLES.django, ...more });
    expect(plan.setup).toEqual([saying(/setup.sh/), saying(/^python manage.py migrate/)]);
    expect(plan).toMatchObject({ services: { web: "python manage.py runserver" }, forwarding: ["9000", "8000"] });
  });

  test("a dev container's copy of an example spares a .env", async () => {
    const container = json({ image: "node:22", postCreateCommand: "cp .env.example .env && npm ci" });
    const { setup } = await planOf(dev("vite", { ".devcontainer.json": container, ".env.example": "" }));
    expect(setup).toEqual(["{ test -e .env || cp .env.example .env; } && npm ci"]);
  });

  test("the local provider uses this computer's programs, and says which it lacks", async () => {
    expect((await planOf(dev("vite"), { provider: "local" })).tools).toBeUndefined();
    vi.stubEnv("PATH", "");
    const plan = await planOf(SAMPLES.laravel, { provider: "local" }).finally(() => vi.unstubAllEnvs());
    expect(plan).toMatchObject({ tools: { node: "22" }, said: saying(/^blocker: This computer has no php/) });
  });

  test("a host has no nginx of vessel's, so PHP serves itself", async () => {
    const plan = await planOf(SAMPLES.laravel, { provider: "ssh", host: "box" });
    expect(plan).toMatchObject({ services: { web: "php artisan serve" }, said: saying(/host must have php/) });
  });
});
