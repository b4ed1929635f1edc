// Small projects of each stack, as their generators lay them out, and the plan that `init` makes of a folder.
import { join } from "node:path";
import { parse } from "yaml";
import { planNewProject } from "../../cli/commands/init/new-project.ts";
import { locationOf } from "../../cli/project/find.ts";
import { ranked } from "../../cli/project/notes.ts";
import { tempFolder } from "./files.ts";

export const json = (value) => JSON.stringify(value, null, 2);

/** `said` holds each note on a line, after its level. */
export async function planOf(files, choices = {}) {
  const location = locationOf(join(tempFolder(files), "vessel.yml"));
  const plan = await planNewProject(
    location,
    { name: "shop", ...choices },
    { asking: false, convert: true, dry: true },
  );
  const said = ranked(plan.notes).map(({ level, message }) => `${level}: ${message}`);
  return { ...parse(plan.newFile), said: said.join("\n") };
}

export const SAMPLES = {
  vite: {
    "package.json": json({ scripts: { dev: "vite" }, packageManager: "pnpm@9.15.9", devDependencies: { vite: "7" } }),
    ".nvmrc": "v20\n",
    "pnpm-lock.yaml": "lockfileVersion: '9.0'\n",
  },
  django: {
    "manage.py": 'os.environ.setdefault("DJANGO_SETTINGS_MODULE", "shop.settings")\n',
    "shop/settings.py": 'DATABASES = {"default": {"ENGINE": "django.db.backends.sqlite3"}}\n',
    "requirements.txt": "Django>=5.2\n",
    ".python-version": "3.12\n",
  },
  laravel: {
    artisan: "",
    "composer.json": json({ require: { php: "^8.3", "laravel/framework": "^13.0" } }),
    "package.json": json({ scripts: { dev: "vite", build: "vite build" }, devDependencies: { vite: "7" } }),
    "public/index.php": "",
    "database/.gitignore": "*.sqlite*\n",
    ".env.example":
      "APP_KEY=\nDB_CONNECTION=sqlite\n# DB_HOST=127.0.0.1\nREDIS_HOST=127.0.0.1\nAWS_SECRET_ACCESS_KEY=\n",
  },
  rails: {
    Gemfile: 'source "https://rubygems.org"\ngem "rails"\ngem "pg"\n',
    ".ruby-version": "ruby-3.4.4\n",
    "config/application.rb": "",
    "config/database.yml":
      "default: &default\n  adapter: postgresql\ndevelopment:\n  <<: *default\n  database: shop_development\nproduction:\n  host: db.example.com\n",
    "Procfile.dev": "web: bin/rails server\ncss: bin/rails tailwindcss:watch\n",
  },
  go: {
    "go.mod": "module example.com/shop\n\ngo 1.25.1\n",
    "cmd/server/main.go": 'package main\n\nfunc main() {\n\thttp.ListenAndServe(":8081", nil)\n}\n',
  },
  rust: {
    "Cargo.toml": '[package]\nname = "shop"\n[dependencies]\naxum = "0.8"\n',
    "src/main.rs": 'let listener = TcpListener::bind("127.0.0.1:3001");\n',
  },
  spring: {
    "pom.xml": "<java.version>21</java.version><artifactId>spring-boot-starter-web</artifactId>",
    "src/main/resources/application.properties": "",
  },
  phoenix: {
    "mix.exs": 'elixir: "~> 1.15",\n{:phoenix, "~> 1.8"},\n{:ecto_sql, "~> 3.13"},\n{:postgrex, ">= 0.0.0"}\n',
    "config/dev.exs":
      'hostname: "localhost",\nhttp: [ip: {127, 0, 0, 1}, port: String.to_integer(System.get_env("PORT") || "4000")]\n',
  },
  dotnet: {
    "Shop.csproj": '<Project Sdk="Microsoft.NET.Sdk.Web"><TargetFramework>net9.0</TargetFramework></Project>',
    "Properties/launchSettings.json": json({
      profiles: { https: { applicationUrl: "https://localhost:7042;http://localhost:5042" } },
    }),
  },
};
