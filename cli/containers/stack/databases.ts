// The entries of `databases`, as Compose services.
import type { Database, DatabaseKind } from "../../project/config.ts";
import { DATABASE_LABEL } from "../list.ts";
import { type Account, HABITS } from "./accounts.ts";
import type { Service } from "./model.ts";

interface Recipe {
  /** A newer default would not open the data of projects that name no version, so these stay. */
  version: string;
  dataPath: string;
  service(account: Account): Service;
  /** The client in the container, and the input with which it makes the account if that is missing. */
  prepare?(account: Account): { command: string[]; input: string };
}

// Through TCP, since the server that an image runs during its first start has only a socket.
const healthy = (...test: string[]): Service => ({
  healthcheck: { test: ["CMD", ...test], interval: "30s", timeout: "10s", start_period: "5m" },
});

const quoted = (text: string, mark: string): string => mark + text.replaceAll(mark, mark + mark) + mark;

function mysql(version: string, client: string, admin: string): Recipe {
  return {
    version,
    dataPath: "/var/lib/mysql",
    service: () => ({
      environment: { MYSQL_ALLOW_EMPTY_PASSWORD: "yes", MYSQL_ROOT_HOST: "%" },
      ...healthy(admin, "ping", "--host=127.0.0.1"),
    }),
    prepare({ user, password, name }) {
      const who = `${quoted(user, "'")}@'%'`;
      const input = `SET sql_mode = 'NO_BACKSLASH_ESCAPES';
CREATE DATABASE IF NOT EXISTS ${quoted(name, "`")};
CREATE USER IF NOT EXISTS ${who};
ALTER USER ${who} IDENTIFIED BY ${quoted(password, "'")};
GRANT ALL ON *.* TO ${who} WITH GRANT OPTION;\n`;
      return { command: [client, "--user=root"], input };
    },
  };
}

const RECIPES: Record<DatabaseKind, Recipe> = {
  postgres: {
    version: "17",
    // The image's own place differs from one version to the next.
    dataPath: "/data",
    service: () => ({
      environment: { POSTGRES_HOST_AUTH_METHOD: "trust", PGDATA: "/data" },
      shm_size: "256m",
      ...healthy("pg_isready", "--host=127.0.0.1", "--username=postgres"),
    }),
    prepare({ user, name }) {
      const [role, database] = [quoted(user, "'"), quoted(name, "'")];
      const input = `SELECT format('CREATE ROLE %I SUPERUSER LOGIN', ${role}) WHERE NOT EXISTS (SELECT FROM pg_roles WHERE rolname = ${role}) \\gexec
SELECT format('CREATE DATABASE %I OWNER %I', ${database}, ${role}) WHERE NOT EXISTS (SELECT FROM pg_database WHERE datname = ${database}) \\gexec\n`;
      return { command: ["psql", "--username=postgres", "--set=ON_ERROR_STOP=1"], input };
    },
  },
  mysql: mysql("8.4", "mysql", "mysqladmin"),
  mariadb: mysql("11.4", "mariadb", "mariadb-admin"),
  redis: {
    version: "7",
    dataPath: "/data",
    service: ({ password }) => ({
      command: [
        "redis-server",
        "--appendonly",
        "yes",
        ...(password ? ["--requirepass", password.replaceAll("$", "$$$$")] : []),
      ],
    }),
  },
  mongo: { version: "7", dataPath: "/data/db", service: () => ({}) },
};

/** The versions that share this name open each other's data. */
export function dataNameOf({ kind, version = RECIPES[kind].version }: Database): string {
  if (kind === "redis") return kind;
  const series = kind === "postgres" || kind === "mongo" ? /^\d+/ : /^\d+(\.\d+)?/;
  return `${kind}-${series.exec(version)?.[0] ?? version}`;
}

export function serviceFor(database: Database, account: Account): Service {
  const { kind, version = RECIPES[kind].version } = database;
  return {
    image: `${kind}:${version}`,
    container_name: kind,
    restart: "on-failure",
    labels: { [DATABASE_LABEL]: dataNameOf(database) },
    networks: { default: { aliases: account.alias ? [account.alias] : [] } },
    ports: [{ target: HABITS[kind].port, published: `${account.port}` }],
    volumes: [{ type: "volume", source: dataNameOf(database), target: RECIPES[kind].dataPath }],
    ...RECIPES[kind].service(account),
  };
}

export function preparationOf({ kind }: Database, account: Account): { command: string[]; input: string } | undefined {
  return RECIPES[kind].prepare?.(account);
}
