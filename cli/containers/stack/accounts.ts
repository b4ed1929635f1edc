// How the project expects to reach each entry of `databases`, going by the variables that it sets itself.
import type { Variables } from "../../project/compose/variables.ts";
import type { DatabaseKind } from "../../project/config.ts";

export interface Account {
  /** A name by which it is reached, besides localhost and its kind. */
  alias?: string;
  port: number;
  user: string;
  password: string;
  name: string;
}

interface Habits {
  port: number;
  user: string;
  password: string;
  /** The first is the one that vessel writes. */
  schemes: [string, ...string[]];
  urlVariable: string;
  /** Of variables such as DB_HOST. */
  prefixes: string[];
}

const MYSQL: Habits = {
  port: 3306,
  user: "root",
  password: "",
  schemes: ["mysql", "mariadb", "trilogy", "ecto"],
  urlVariable: "DATABASE_URL",
  prefixes: ["DB", "DATABASE", "MYSQL", "MARIADB"],
};

export const HABITS: Record<DatabaseKind, Habits> = {
  postgres: {
    port: 5432,
    user: "postgres",
    password: "postgres",
    schemes: ["postgresql", "postgres", "postgis", "pgsql", "psql", "ecto"],
    urlVariable: "DATABASE_URL",
    prefixes: ["DB", "DATABASE", "POSTGRES", "PG"],
  },
  mysql: MYSQL,
  mariadb: MYSQL,
  redis: { port: 6379, user: "", password: "", schemes: ["redis"], urlVariable: "REDIS_URL", prefixes: ["REDIS"] },
  mongo: { port: 27017, user: "", password: "", schemes: ["mongodb"], urlVariable: "MONGODB_URI", prefixes: ["MONGO"] },
};

type Written = Partial<Record<"host" | "port" | "user" | "password" | "name", string>>;

const SUFFIXES = {
  host: ["HOST"],
  port: ["PORT"],
  user: ["USERNAME", "USER"],
  password: ["PASSWORD", "PASS"],
  name: ["DATABASE", "NAME", "DB"],
};

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

function inUrl({ schemes, urlVariable }: Habits, variables: Variables): Written | undefined {
  const text = variables[urlVariable] ?? "";
  if (!schemes.some((scheme) => text.startsWith(scheme)) || !URL.canParse(text)) return undefined;
  const { hostname, port, username, password, pathname } = new URL(text);
  return {
    host: hostname,
    port,
    user: decoded(username),
    password: decoded(password),
    name: decoded(pathname.slice(1)),
  };
}

function inParts({ prefixes, schemes }: Habits, variables: Variables): Written {
  // Laravel's DB_ variables may be those of another kind of database.
  const connection = variables.DB_CONNECTION;
  const own = prefixes.filter((prefix) => prefix !== "DB" || !connection || schemes.includes(connection));
  const find = (suffixes: string[]): string | undefined =>
    own
      .flatMap((prefix) => suffixes.flatMap((suffix) => [variables[`${prefix}_${suffix}`], variables[prefix + suffix]]))
      .find((value) => value !== undefined && value !== "null");
  return Object.fromEntries(Object.entries(SUFFIXES).map(([key, suffixes]) => [key, find(suffixes)]));
}

const LOCAL = /^(|localhost|127\.0\.0\.1|0\.0\.0\.0|\[::1\])$/;

/** `elsewhere` if the variables name a server that is not on the machine. `portIsFixed` if they leave no choice of port. */
export function accountFor(
  kind: DatabaseKind,
  variables: Variables,
  projectName: string,
): Account & { elsewhere: boolean; portIsFixed: boolean } {
  const habits = HABITS[kind];
  const url = inUrl(habits, variables);
  const found = url ?? inParts(habits, variables);
  const host = found.host ?? "";
  const elsewhere = !LOCAL.test(host) && !/^[\w-]+$/.test(host);
  const { user, password, name, port }: Written = elsewhere ? {} : found;
  const asked = Number(port);
  return {
    alias: elsewhere || LOCAL.test(host) ? undefined : host,
    port: Number.isInteger(asked) && asked > 0 && asked < 65_536 ? asked : habits.port,
    user: user || habits.user,
    password: password ?? habits.password,
    name: name || projectName.toLowerCase().replace(/\W/g, "_"),
    elsewhere,
    portIsFixed: !elsewhere && Boolean(url ?? port),
  };
}

/** The usual variables for an account. */
export function variablesFor(kind: DatabaseKind, { port, user, password, name }: Account): Variables {
  const { schemes, urlVariable } = HABITS[kind];
  const secret = password && kind !== "mongo" ? `:${encodeURIComponent(password)}` : "";
  const login = (HABITS[kind].user ? encodeURIComponent(user) : "") + secret;
  // To MySQL's clients `localhost` means a socket, and Node may take it for ::1.
  const host = "127.0.0.1";
  const url = `${schemes[0]}://${login && `${login}@`}${host}:${port}${kind === "redis" ? "" : `/${encodeURIComponent(name)}`}`;
  if (kind === "postgres") {
    const parts = { PGHOST: host, PGPORT: `${port}`, PGUSER: user, PGPASSWORD: password, PGDATABASE: name };
    return { [urlVariable]: url, ...parts, PGSSLMODE: "disable" };
  }
  return { [urlVariable]: url, ...(HABITS[kind] === MYSQL && { MYSQL_HOST: host, MYSQL_TCP_PORT: `${port}` }) };
}
