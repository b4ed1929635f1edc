import type { DatabaseKind } from "../../config.ts";

const NAMES: [DatabaseKind, RegExp][] = [
  ["postgres", /^(postg|pgsql|pgvector|timescale|npgsql)/],
  ["mariadb", /^mariadb/],
  ["mysql", /^(mysql|trilogy|myxql|percona)/],
  ["redis", /^(redis|valkey)/],
  ["mongo", /^mongo/],
];

/** The database behind an adapter's, an image's or a URL scheme's name. */
export function kindNamed(name: string | undefined): DatabaseKind | undefined {
  return NAMES.find(([, pattern]) => pattern.test(name?.toLowerCase() ?? ""))?.[0];
}

/** The scheme and the host of a database's URL, read loosely, since passwords are seldom escaped. */
export function partsOfUrl(url: string): { scheme: string; host: string } | undefined {
  const [, scheme, rest = ""] = /^(?:jdbc:|r2dbc:)?([\w+]+):\/\/(.*)/.exec(url.trim()) ?? [];
  const host = /^\[(.*?)\]|^[^:/?;]*/.exec(rest.slice(rest.lastIndexOf("@") + 1));
  return scheme ? { scheme, host: /[?&]host=([^&]+)/.exec(rest)?.[1] ?? host?.[1] ?? host?.[0] ?? "" } : undefined;
}

/** The variables by which `databases` makes the account that an app has in its code. PostgreSQL takes any password. */
export function accountFor(
  kind: DatabaseKind | undefined,
  name?: string,
  user?: string,
  password = "",
): Record<string, string> | undefined {
  if (!name || !user) return undefined;
  return { DB_NAME: name, DB_USERNAME: user, ...(kind !== "postgres" && { DB_PASSWORD: password }) };
}
