import { kindNamed, partsOfUrl } from "../read/databases.ts";
import { envOf } from "../read/env-files.ts";
import { captured } from "../read/shapes.ts";
import type { DatabaseUse, Stack } from "../stack.ts";
import { gemsOf, ruby } from "./ruby.ts";

// With no database in the URL, development and test each keep the one that database.yml names.
const URLS = new Map([
  ["postgres", "://postgres:postgres@localhost:5432"],
  ["mysql", "://root@127.0.0.1:3306"],
]);

/** database.yml is a template, so it is read by its lines: those of `development`, then those that all share. */
function settingIn(text: string, key: string): string | undefined {
  const blocks = text.split(/^(?=\w)/m).filter((block) => !/^(production|staging|test)\b/.test(block));
  const ordered = [...blocks.filter((block) => block.startsWith("development")), ...blocks].join("");
  const value = captured(ordered, new RegExp(`^[ \\t]+${key}:[ \\t]*(.+)`, "m"));
  if (!value?.includes("<%")) return value?.replace(/\s+#.*|["']/g, "").trim();
  return captured(value, /(?:\{|,|\|\|)\s*["']([^"']+)["']/);
}

export const rails: Stack = (folder) => {
  const base = folder.has("config/application.rb", "bin/rails") ? ruby(folder) : undefined;
  if (!base) return undefined;
  const gems = gemsOf(folder);
  const file = folder.first(
    "config/database.yml",
    "config/database.yml.example",
    "config/database.yml.sample",
    "config/database.example.yml",
  );
  const settings = folder.code(file);
  const adapter =
    settingIn(settings, "adapter") ??
    (gems.includes("pg") ? "postgresql" : gems.find((gem) => /^(mysql2|trilogy|sqlite3)$/.test(gem)));
  const kind = kindNamed(adapter);
  const source = folder.fromRoot(file ?? "Gemfile");
  const host = partsOfUrl(settingIn(settings, "url") ?? "")?.host ?? settingIn(settings, "host");
  const env: DatabaseUse["env"] =
    URLS.has(kind ?? "") && !envOf(folder).DATABASE_URL ? { DATABASE_URL: `${adapter}${URLS.get(kind ?? "")}` } : {};
  const databases: DatabaseUse[] = [
    ...(adapter && adapter !== "sqlite3" ? [{ kind, host, source, env }] : []),
    ...(gems.some((gem) => /^(sidekiq|resque)$/.test(gem))
      ? [{ kind: "redis" as const, source: folder.fromRoot("Gemfile") }]
      : []),
  ];
  const command = "bundle exec rails";
  return {
    ...base,
    title: "Rails",
    path: ["bin"],
    ignore: ["/vendor/bundle", "/log/*.log", "/tmp/cache", "/tmp/pids/*.pid", "/tmp/sockets/*"],
    prepare:
      file && file !== "config/database.yml"
        ? [{ line: `test -e config/database.yml || cp ${file} config/database.yml` }]
        : [],
    migrate: adapter ? [{ line: `${command} db:prepare`, same: /db:(prepare|setup|migrate|reset|schema:load)/ }] : [],
    // A machine that was stopped leaves the pid file, and the next boot may give that number to another program.
    services: [{ name: "web", line: `rm -f tmp/pids/server.pid && ${command} server`, port: 3000 }],
    databases,
    embeddedDatabase: adapter === "sqlite3",
  };
};
