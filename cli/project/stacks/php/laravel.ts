import { kindNamed } from "../read/databases.ts";
import { envOf, exampleEnvOf } from "../read/env-files.ts";
import type { Folder } from "../read/folder.ts";
import { captured } from "../read/shapes.ts";
import type { DatabaseUse, Stack } from "../stack.ts";
import { php, requirementsOf } from "./php.ts";

const STORES = ["CACHE_STORE", "CACHE_DRIVER", "SESSION_DRIVER", "QUEUE_CONNECTION"];

// A new key would make all that the old one encrypted unreadable.
const MAKE_KEY = { line: "grep -qs '^APP_KEY=.*[[:alnum:]]' .env || php artisan key:generate", same: /key:generate/ };

/** The database is made before `setup` makes the .env, so an account that only the example names is spelt out. */
function accountIn(folder: Folder): Record<string, string> {
  const { DB_USERNAME, DB_PASSWORD = "", DB_DATABASE = "laravel" } = exampleEnvOf(folder);
  const isUsual =
    !DB_USERNAME ||
    DB_USERNAME === "postgres" ||
    (DB_USERNAME === "root" && !DB_PASSWORD && envOf(folder).DB_CONNECTION !== "pgsql");
  return isUsual ? {} : { DB_USERNAME, DB_PASSWORD, DB_DATABASE };
}

export const laravel: Stack = (folder) => {
  const base = folder.has("artisan") ? php(folder) : undefined;
  if (!base) return undefined;
  const env = envOf(folder);
  const configured = captured(folder.code("config/database.php"), /DB_CONNECTION', '(\w+)'/);
  const connection = env.DB_CONNECTION || configured || (env.DB_HOST ? "mysql" : "sqlite");
  const isSqlite = connection === "sqlite";
  const source = folder.fromRoot(folder.first(".env", ".env.example") ?? "config/database.php");
  const usesRedis = STORES.some((name) => env[name] === "redis");
  const databases: DatabaseUse[] = [
    ...(isSqlite ? [] : [{ kind: kindNamed(connection), host: env.DB_HOST, source, env: accountIn(folder) }]),
    ...(usesRedis ? [{ kind: "redis" as const, host: env.REDIS_HOST, source }] : []),
  ];
  const needsExtension = usesRedis && !requirementsOf(folder).includes("predis/predis");
  const hasQueue = env.QUEUE_CONNECTION && env.QUEUE_CONNECTION !== "sync";
  return {
    ...base,
    title: "Laravel",
    packages: [...(base.packages ?? []), ...(needsExtension ? [`php${base.needs[0]?.version ?? ""}-redis`] : [])],
    ignore: [
      "/vendor",
      "/public/hot",
      "/storage/logs/*.log",
      "/storage/framework/views/*.php",
      "/bootstrap/cache/*.php",
    ],
    prepare: [
      ...("APP_KEY" in env ? [MAKE_KEY] : []),
      ...(isSqlite && !env.DB_DATABASE && folder.has("database") ? [{ line: "touch database/database.sqlite" }] : []),
    ],
    migrate: [{ line: "php artisan migrate --force", same: /artisan migrate/ }],
    documentRoot: "public",
    services: [
      { name: "web", line: "php artisan serve", port: 8000 },
      // Unlike queue:work, it loads the code afresh for each job.
      ...(hasQueue ? [{ name: "queue", line: "php artisan queue:listen --tries=1", writes: true }] : []),
    ],
    databases,
    embeddedDatabase: isSqlite,
  };
};
