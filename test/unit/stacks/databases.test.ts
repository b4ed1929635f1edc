import { expect, test } from "vitest";
import { stringify } from "yaml";
import { json, planOf, SAMPLES } from "../../support/sample-projects.ts";

const PRISMA = {
  "package.json": json({ scripts: { dev: "vite" }, devDependencies: { prisma: "6" } }),
  "prisma/schema.prisma": 'datasource db {\n  provider = "postgresql"\n}',
};
const compose = (services) => ({ "compose.yaml": stringify({ services }) });
const migrates = ({ setup }) => /migrate|db push|db:prepare|upgrade/.test(setup.join("\n"));
const django = (database) => ({
  ...SAMPLES.django,
  "shop/settings.py": `DATABASES = {"default": {"ENGINE": "django.db.backends.postgresql", ${database}}}`,
});

// biome-ignore format: a table
test.each([
  [".env", { ...SAMPLES.laravel, ".env": "DB_CONNECTION=mysql\nDB_HOST=far.example.com\nQUEUE_CONNECTION=database" }],
  [".env.local", { ...PRISMA, ".env": "DATABASE_URL=postgres://localhost/a", ".env.local": 'DATABASE_URL="postgres://me:hush@/#@far.example.com/a"' }],
  [".env.example", { ...PRISMA, ".env.example": "DIRECT_URL=prisma+postgres://far.example.com/?key=hush" }],
  ["shop/settings.py", django('"HOST": os.environ.get("H", "far.example.com"), "PASSWORD": "hush"')],
  ["config/database.yml", { ...SAMPLES.rails, "config/database.yml": "development:\n  adapter: mysql2\n  host: far.example.com\n" }],
  ["config/dev.exs", { ...SAMPLES.phoenix, "config/dev.exs": 'hostname: "far.example.com"' }],
  ["config.py", { "requirements.txt": "flask\nFlask-Migrate", "app.py": "app = Flask(__name__)", "migrations/a": "", "config.py": 'URI = "mysql://me:hush@far.example.com/a"' }],
])("a database elsewhere, named in %s, is not migrated", async (file, files) => {
  const plan = await planOf(files);
  expect([migrates(plan), plan.databases, plan.services.queue]).toEqual([false, undefined, undefined]);
  expect(plan.said).toContain(`warning: ${file} names a database at far.example.com`);
  expect(json(plan)).not.toContain("hush");
});

test.each(["local", "ssh"])(
  "on the %s provider, localhost's database may be precious, but SQLite is not",
  async (provider) => {
    const choices = { provider, host: provider === "ssh" ? "box" : undefined };
    const plan = await planOf(PRISMA, choices);
    expect([migrates(plan), plan.databases]).toEqual([false, undefined]);
    expect(plan.said).toMatch(/needs postgres.*prisma db push/);
    expect(migrates(await planOf(SAMPLES.django, choices))).toBe(true);
  },
);

// biome-ignore format: a table
test.each([
  ["an ORM's settings", PRISMA, { databases: ["postgres"], volume: "10gb" }],
  ["an example's URL", { ...PRISMA, ".env.example": "DATABASE_URL=postgres://a:b@db:5433/c" }, { databases: ["postgres"], env: { DATABASE_URL: "postgres://a:b@localhost/c" } }],
  ["an example's URL that is all blanks", { ...PRISMA, ".env.example": "POSTGRES_URL=postgresql://***" }, { databases: ["postgres"], env: { POSTGRES_URL: "postgresql://postgres:postgres@localhost/app" } }],
  ["a URL in .env, which stays there", { ...PRISMA, ".env": "DATABASE_URL=postgres://a:hush@localhost/c\nREDIS_URL=redis://localhost" }, { databases: ["postgres", "redis"], env: undefined }],
  ["Django's own account", django('"NAME": "shop", "USER": "me", "PASSWORD": "hush"'), { databases: ["postgres"], env: { PYTHONUNBUFFERED: "1", DB_NAME: "shop", DB_USERNAME: "me" } }],
  ["a compose file's backing services", { ...PRISMA, ...compose({ app: { build: ".", environment: { DATABASE_URL: "postgres://db/a", NODE_ENV: "production" } }, db: { image: "postgres:16" }, other: { image: "mysql" }, cache: { image: "redis" }, proxy: { image: "nginx" }, admin: { image: "rediscommander/redis-commander" } }) }, { compose: { file: "compose.yaml", services: ["db", "cache"] }, databases: undefined, env: { DATABASE_URL: "postgres://db/a" } }],
  ["a compose file that only .env completes", { ...PRISMA, ".env": "PW=hush", ...compose({ app: { build: ".", environment: ["DATABASE_URL=postgres://a:$PW@db/a"] }, db: { image: "postgres", environment: ["POSTGRES_PASSWORD=$PW"] } }) }, { compose: { file: "compose.yaml", services: ["db"] }, env: undefined }],
  ["a compose file that cannot start", { ...PRISMA, ...compose({ db: { image: "postgres:15-alpine", env_file: "production.env" } }) }, { compose: undefined, databases: ["postgres:15"] }],
  ["a compose file that is invalid", { ...PRISMA, "compose.yaml": "services:\n  db: [" }, { databases: ["postgres"], said: expect.stringMatching(/warning: compose.yaml:\d/) }],
  ["Laravel Sail", { ...SAMPLES.laravel, ...compose({ "laravel.test": { build: "./vendor/laravel/sail/runtimes/8.4" }, mysql: { image: "mysql/mysql-server:8.0", environment: { MYSQL_USER: "$DB_USERNAME", MYSQL_PASSWORD: "$DB_PASSWORD" } }, mailpit: { image: "axllent/mailpit" } }) }, { compose: { file: "compose.yaml", services: ["mysql", "mailpit"] }, env: { PHP_VERSION: "8.3", DB_CONNECTION: "mysql", DB_HOST: "mysql", DB_USERNAME: "sail", DB_PASSWORD: "password" } }],
  ["SQLite, whatever a compose file offers", { ...SAMPLES.django, ...compose({ db: { image: "postgres" } }) }, { compose: undefined, databases: undefined }],
])("the database comes from %s, and is migrated", async (_, files, expected) => {
  const plan = await planOf(files);
  for (const [key, value] of Object.entries(expected)) expect(plan[key], key).toEqual(value);
  expect(migrates(plan)).toBe(true);
  expect(json(plan)).not.toContain("hush");
});

test("a Prisma schema is found where package.json says", async () => {
  const manifest = json({ dependencies: { "@prisma/client": "4" }, prisma: { schema: "src/db/main.prisma" } });
  const plan = await planOf({ "package.json": manifest, "src/db/main.prisma": PRISMA["prisma/schema.prisma"] });
  expect([plan.databases, migrates(plan)]).toEqual([["postgres"], true]);
});
