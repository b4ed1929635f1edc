import { readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import { parse } from "yaml";
import { packagePath } from "../../../cli/core/package.ts";
import { survey } from "../../../cli/project/detect/survey.ts";
import { envFileStep } from "../../../cli/project/detect/variables.ts";
import { versionFor } from "../../../cli/project/stacks/read/versions.ts";
import { tempFolder } from "../../support/files.ts";
import { json, planOf, SAMPLES } from "../../support/sample-projects.ts";

const node = (manifest, more = {}) => ({ "package.json": json(manifest), ...more });
const dev = (line, more = {}, manifest = {}) => node({ scripts: { dev: line }, ...manifest }, more);
const EXPRESS = { dependencies: { express: "5" } };
const GO = {
  "go.mod": "module a\n",
  "main.go": 'import "github.com/lib/pq"\nfunc main() { http.ListenAndServe(addr, nil) }',
};
const goWith = (makefile) => ({ ...GO, Makefile: makefile });
const rustWith = (crate, code) => ({
  "Cargo.toml": `[dependencies]\naxum = "0.8"\n${crate} = { features = ["postgres"] }`,
  "src/main.rs": code,
  "migrations/1.sql": "",
});
const FLASK = { "requirements.txt": "flask", "app.py": "app = Flask(__name__)" };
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
  ["a static site", { "index.html": "", ...node({ scripts: { lint: "eslint" } }) }, { image: "python", forwarding: ["8000"], services: { web: saying(/http.server 8000 .*--directory \.$/) } }],
  ["an index.html that Vite serves", dev("vite", { "index.html": "" }), { services: { dev: "npm run dev" }, image: "node" }],
  ["a folder of repositories", { "blog/.git/HEAD": "", "blog/index.php": "", "shop/.git/HEAD": "", "shop/index.php": "" }, { services: undefined, said: saying(/^warning: .*separate projects, such as blog, shop,[^\n]*$/) }],
  ["a client and a server cloned side by side", { "client/.git/HEAD": "", "client/package.json": json({ scripts: { dev: "vite" } }), "server/.git/HEAD": "", "server/index.php": "" }, { forwarding: ["8000", "5173"] }],
  ["PHP served from web/", { "composer.json": "{}", "web/index.php": "" }, { services: { web: "php -S 127.0.0.1:8000 -t web" } }],
  ["Composer's platform", { "composer.json": json({ require: { php: ">=8.1" }, config: { platform: { php: "8.3.2" } } }) }, { env: { PHP_VERSION: "8.3" } }],
  ["a port behind two variables", dev("node s.js", { "s.js": "app.set('port', process.env.PORT || process.env.OTHER_PORT || 8080)" }), { forwarding: ["8080"] }],
  ["a port in a folder of settings", { ...GO, "config/config.yaml": "http:\n  port: 8100\n" }, { forwarding: ["8100"] }],
  ["Gin's own port", { ...GO, "main.go": "func main() { r := gin.Default(); r.Run() }" }, { forwarding: ["8080"] }],
  ["a workspace with a phone's app", dev("turbo dev", { "apps/a/package.json": json({ scripts: { dev: "expo start" } }), "apps/b/package.json": json({ scripts: { dev: "next dev" } }) }, { workspaces: ["apps/*"] }), { forwarding: ["3000", "8081"] }],
  ["a migration tool with no driver beside it", node({ scripts: { dev: "vite", migrate: "drizzle-kit migrate" }, devDependencies: { "drizzle-kit": "1" } }, { ".env": "DATABASE_URL=postgres://localhost/a" }), { setup: ["npm install", saying(/^npm run migrate #/)] }],
  ["a hosted SQLite", node({ scripts: { dev: "vite", migrate: "x" }, dependencies: { "@libsql/client": "1" } }, { ".env": "TURSO=libsql://far.example.com" }), { setup: ["npm install"], said: saying(/database at far.example.com/) }],
  ["an example's URL that is only a scheme", dev("vite", { ".env.example": "DATABASE_URL=postgresql://" }), { env: { DATABASE_URL: "postgresql://postgres:postgres@localhost/app" } }],
  ["a Makefile's migration", goWith('URL=postgres://me:a@localhost/b\nmigrate-up:\n\t@migrate -database "$(URL)" up\n'), { databases: ["postgres"], env: { DATABASE_URL: "postgres://me:a@localhost/b" }, setup: ["go mod download", saying(/^go install .*migrate@/), saying(/^make migrate-up #/)] }],
  ["a Makefile that migrates DATABASE_URL", goWith("migrate:\n\tgoose postgres $$DATABASE_URL up\n"), { databases: ["postgres"], setup: expect.arrayContaining([saying(/^make migrate #/)]) }],
  ["a Makefile that migrates a database elsewhere", goWith("migrate:\n\tgoose postgres postgres://far.example.com/b up\n"), { setup: expect.not.arrayContaining([saying(/^make/)]), said: saying(/database at far.example.com/) }],
  ["a Makefile that chooses among databases", goWith("ifdef CI\nDATABASE_URL=a\nelse\nDATABASE_URL=b\nendif\nmigrate:\n\tgoose postgres $(DATABASE_URL) up\n"), { setup: ["go mod download"], said: saying(/add `make migrate` to `setup`/) }],
  ["Air with a program to download", { ...goWith("build: css\n\tgo build\ncss:\n\t./styler a\n"), ".air.toml": '[build]\ncmd = "make build"' }, { said: saying(/warning: Air's build runs \.\/styler,/) }],
  ["SQLx, whose build needs the tables", rustWith("sqlx", "migrate!(); query!()"), { databases: ["postgres"], setup: ["cargo fetch", saying(/^cargo install sqlx-cli/), saying(/^sqlx database setup && cargo build #/)] }],
  ["Diesel", rustWith("diesel", ""), { setup: expect.arrayContaining([saying(/^diesel migration run/)]) }],
  ["Rust that migrates by itself", rustWith("sqlx", "migrate!()"), { databases: ["postgres"], setup: ["cargo fetch", "cargo build"] }],
  ["Rust with a linker of its own", { ...SAMPLES.rust, ".cargo/config.toml": '[target.x86_64-unknown-linux-gnu]\nlinker = "clang"\n[target.x86_64-apple-darwin]\nlinker = "lld"' }, { packages: ["clang"] }],
  ["an old Django", { "manage.py": "", "requirements.txt": "Django==3.2.4" }, { image: "python:3.10-bookworm" }],
  ["a Django too old to run", { "manage.py": "", "requirements.txt": "Django==1.9" }, { said: saying(/warning: Django 1 needs/) }],
  ["a lock file from before today's Python", { ...FLASK, "poetry.lock": '"a-1.0-cp310-cp310-x.whl"\n"a-1.0-cp311-cp311-x.whl"\n"b-1.0-cp39-abi3-x.whl"' }, { image: "python:3.11-bookworm" }],
  ["a Python that the range leaves out", { "pyproject.toml": '[project]\nrequires-python = ">=3.9,!=3.13.*,<3.14"' }, { image: "python:3.12-bookworm" }],
  ["Flask on SQLite, whatever a compose file offers", { ...FLASK, "config.py": 'URI = "sqlite:///a.db"', "compose.yaml": "services:\n  db:\n    image: mysql" }, { compose: undefined, databases: undefined }],
  ["Django that needs a variable", { ...SAMPLES.django, "shop/settings.py": 'KEY = os.environ["SHOP_KEY"]' }, { said: saying(/warning: shop\/settings.py does not load without SHOP_KEY\./) }],
  ["Phoenix that needs a variable", { ...SAMPLES.phoenix, "config/dev.exs": 'id: System.fetch_env!("SHOP_ID")' }, { said: saying(/warning: config\/dev.exs does not load without SHOP_ID\./) }],
  ["a dev container whose .NET is behind", { "a.csproj": "<TargetFramework>net9.0</TargetFramework>", ".devcontainer.json": json({ image: "mcr.microsoft.com/dotnet/sdk:8.0" }) }, { said: saying(/targets .NET 9.0, but the image has 8.0/) }],
  ["a pin outside the manifest's range", dev("vite", { ".nvmrc": "18" }, { engines: { node: ">=22" } }), { tools: { node: "18" }, said: saying(/warning: .*pins node 18, but package.json asks for >=22/) }],
  ["two pins that differ", dev("vite", { ".nvmrc": "18", ".tool-versions": "nodejs 20.1.0" }), { said: saying(/warning: .*node 20.1.0, and .nvmrc has 18/) }],
  ["a pin that Bundler would refuse", { Gemfile: 'source "a"\nruby "~> 3.3.0"', ".ruby-version": "3.2.2" }, { image: "ruby:3.3-bookworm" }],
  ["an example's blanks, by how much they matter", dev("vite", { ".env.example": "# Optional\nMAP_KEY=\nA_TOKEN=\n\nSESSION_SECRET=\nMAIL_KEY=\nPAY_KEY= # required\n" }), { said: saying(/^warning: .* for SESSION_SECRET, PAY_KEY, and the app may fail.*info: .* for MAIL_KEY, which some/s) }],
  ["a Makefile whose first such target only makes a file", goWith("migration:\n\tmigrate create $(NAME)\nmigrate-up:\n\t./db.sh\n"), { said: saying(/add `make migrate-up`/) }],
  ["Django that insists on DATABASE_URL", { ...SAMPLES.django, "requirements.txt": "django\npsycopg", "shop/settings.py": `${SAMPLES.django["shop/settings.py"]}if not os.getenv("DATABASE_URL"):\n  raise Exception()` }, { databases: ["postgres"] }],
  ["a client below a server's .env", dev("node s.js", { ".env": "PORT=4000", "client/package.json": json({ scripts: { start: "react-scripts start" } }) }, EXPRESS), { forwarding: ["4000", "3000"] }],
  ["variables that only the README lists", dev("vite", { "README.md": "Write a .env:\n\n  STORE_URL=your_url\n" }), { said: saying(/warning: README.md asks for a .env file with STORE_URL,/) }],
  ["a list for development that includes another list", { ...FLASK, "requirements-dev.txt": "-r lint/requirements.txt" }, { setup: [saying(/-r requirements.txt -r requirements-dev.txt$/)] }],
  ["a repository of samples", Object.fromEntries([".git/HEAD", "a/index.php", "b/index.php", "c/index.php", ...[..."abcdefghij"].map((name) => `${name}/README.md`)].map((file) => [file, ""])), { services: undefined, said: saying(/separate projects/) }],
  ["a library", { "go.mod": "module a\n", "a.go": "package a" }, { services: undefined, said: saying(/warning: .*no server.*`services`/) }],
  ["an unknown project", { Makefile: "" }, { image: "base", said: saying(/warning: .*does not recognise/) }],
  ["an unknown project with a converted step", { ".devcontainer.json": json({ image: "node:22", postCreateCommand: "make" }) }, { setup: ["make"], said: saying(/warning: Vessel found no server/) }],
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

  test("a link that leads nowhere is named, and one called .env is left alone", () => {
    const path = tempFolder({ ".env.example": "A=1" });
    for (const name of ["package.json", ".env"]) symlinkSync("gone", join(path, name));
    const { root, notes } = survey(path);
    expect(notes).toEqual([{ level: "blocker", message: saying(/^package.json .*leads nowhere/) }]);
    expect(envFileStep(root)).toEqual([]);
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
