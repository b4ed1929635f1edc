// Which databases the parts of a project use, and where those are.
import type { Variables } from "../compose/variables.ts";
import { kindNamed, partsOfUrl } from "../stacks/read/databases.ts";
import { eachEnvFile, envOf, exampleEnvOf } from "../stacks/read/env-files.ts";
import type { Folder } from "../stacks/read/folder.ts";
import type { DatabaseUse } from "../stacks/stack.ts";
import type { PlacedPart } from "./survey.ts";

const LOOPBACK = /^(|localhost|127(\.\d+){3}|::1|0\.0\.0\.0|(\/|%2F).*)$/i;
/** What examples write for a host, and what compose files call their databases. */
const NO_REAL_HOST =
  /^(db|database|postgres(ql)?|pgsql|mysql|mariadb|redis|mongo(db)?|host(name)?|[<[{$*.].*|your[-_]?\w*)$/i;
const HOST_VARIABLE = /^(\w*_)?(DB|DATABASE|POSTGRES|PG|MYSQL|SQL)_?(HOST|HOSTNAME|SERVER)$/;
const URL_VARIABLE = /(DATABASE|DB|DATASOURCE|DIRECT)_UR[LI]$/;

const HOLDS_SETTINGS =
  /^((app|config|settings|database|db|env|__init__)\.py|(knexfile|ormconfig|drizzle\.config|data-?source|database|db)\.([cm]?[jt]s|json|php)|config\.json|schema\.prisma|doctrine\.yaml)$/;
const IS_ONLY_DATABASE = /(knexfile|ormconfig|drizzle|source|database|db|config\/config)\.[\w.]+$/;
const MAX_SETTINGS_READ = 40;

/** For an example whose URL is all blanks. */
const USUAL_ACCOUNTS = {
  postgres: "postgres:postgres@localhost",
  mysql: "root@localhost",
  mariadb: "root@localhost",
  mongo: "localhost",
};

export const isLoopback = (host: string | undefined): boolean => LOOPBACK.test(host ?? "");

/** `hosts` are the names of the project's own compose services. */
export function isElsewhere(host: string | undefined, hosts: readonly string[]): boolean {
  return host !== undefined && !isLoopback(host) && !NO_REAL_HOST.test(host) && !hosts.includes(host);
}

/** Every database that these variables point at. */
export function usesIn(variables: Variables, source: string): (DatabaseUse & { variable: string })[] {
  return Object.entries(variables).flatMap(([variable, value]) => {
    if (HOST_VARIABLE.test(variable)) {
      const kind = kindNamed(variable.replace(/^PG/, "postgres"));
      return [{ kind, host: value.replace(/:\d+$/, ""), source, variable }];
    }
    const url = partsOfUrl(value);
    const kind = kindNamed(url?.scheme);
    const isDatabase =
      url &&
      (kind ||
        url.scheme === "libsql" ||
        (URL_VARIABLE.test(variable) && !/^(sqlite|file|spatialite)/.test(url.scheme)));
    return isDatabase ? [{ kind, host: url.host, source, variable }] : [];
  });
}

/** The servers that a part needs. A URL among its variables goes before what its code or its drivers suggest. */
export function usesOf({ folder, databases = [], embeddedDatabase }: PlacedPart): DatabaseUse[] {
  const variables = envOf(folder);
  const example: Variables = Object.assign({}, ...folder.lineage.reverse().map(exampleEnvOf));
  const named = usesIn(variables, folder.fromRoot(".env")).filter(
    ({ kind, variable }) => kind && !/TEST/.test(variable) && (!embeddedDatabase || kind === "redis"),
  );
  const fromVariables = named.map((use): DatabaseUse => {
    const value = variables[use.variable] ?? "";
    // The database is made before `setup` makes the .env, so what only the example says is spelt out.
    if (example[use.variable] !== value || !value.includes("://") || use.kind === "redis") return use;
    const isReal = URL.canParse(value) && !/:\/\/$/.test(value) && !/[<[{*]/.test(value);
    const url = isReal ? value : `${value.split("://")[0]}://${USUAL_ACCOUNTS[use.kind ?? "postgres"]}/app`;
    return { ...use, env: { [use.variable]: url } };
  });
  const isFile = /^(sqlite|file)/.test(variables.DATABASE_URL ?? "");
  const byCode = databases.filter(({ kind }) => !(isFile && kind !== "redis"));
  return [...fromVariables, ...byCode];
}

/** The databases that a part's own code names, up to where its settings for production begin. */
function usesInCode(folder: Folder): DatabaseUse[] {
  return folder
    .search(HOLDS_SETTINGS, 3)
    .slice(0, MAX_SETTINGS_READ)
    .flatMap((file) => {
      const code = folder.code(file).split(/^\s*(?:["']?production["']?\s*:|class Prod\w*)/im)[0] ?? "";
      const urls = [...code.matchAll(/["'`]((?:postgres|mysql|mariadb|mssql|mongodb)[\w+]*:\/\/[^"'`\s]*)/g)].map(
        ([, url = ""]) => partsOfUrl(url)?.host,
      );
      const hosts = IS_ONLY_DATABASE.test(file)
        ? [...code.matchAll(/\bhost["']?\s*(?::|=>?)\s*["']([\w.-]+)["']/gi)].map(([, host]) => host)
        : [];
      return [...urls, ...hosts].map((host) => ({ host, source: folder.fromRoot(file) }));
    });
}

/** The first setting that could send a part's migrations to a database off the machine. */
export function distantUse(
  part: Pick<PlacedPart, "folder" | "databases" | "migrate">,
  given: Variables,
  hosts: readonly string[],
): DatabaseUse | undefined {
  const inFiles = eachEnvFile(part.folder).flatMap(({ file, variables }) => usesIn(variables, file));
  const all = [
    ...usesIn(given, "`env` or `secrets`"),
    ...inFiles,
    ...(part.databases ?? []),
    ...(part.migrate?.length ? usesInCode(part.folder) : []),
  ];
  return all.find(({ kind, host }) => kind !== "redis" && isElsewhere(host, hosts));
}
