import type { PlanNote } from "../../notes.ts";
import { accountFor, kindNamed, partsOfUrl } from "../read/databases.ts";
import { envOf, noteRequired } from "../read/env-files.ts";
import type { Folder } from "../read/folder.ts";
import { captured } from "../read/shapes.ts";
import type { Stack } from "../stack.ts";
import { databasesByDriver, python } from "./python.ts";

/** The settings that manage.py names, then the files beside them that they are likely to import. */
function settingsFiles(folder: Folder, manage: string): string[] {
  const module = captured(folder.code(manage), /DJANGO_SETTINGS_MODULE["'],\s*["']([\w.]+)/) ?? "settings";
  const path = manage.replace("manage.py", "") + module.replaceAll(".", "/");
  const others = ["__init__", "local", "local_settings", "dev", "development", "base", "common"];
  const packages = folder.has(`${path}.py`) ? [path.replace(/\/?[^/]*$/, "") || "."] : [path];
  return [`${path}.py`, ...packages.flatMap((place) => others.map((name) => `${place}/${name}.py`))].filter((file) =>
    folder.has(file),
  );
}

function hostCheck(settings: string, source: string): PlanNote[] {
  const hosts = captured(settings, /^ALLOWED_HOSTS\s*=\s*\[((?:\s*["'][^"']*["'],?)+)\s*\]/m);
  if (!hosts || /localhost|["']\*["']/.test(hosts)) return [];
  if (hosts.includes("127.0.0.1")) {
    return [
      {
        level: "warning",
        message: `ALLOWED_HOSTS in ${source} lacks localhost, so open the app at http://127.0.0.1:8000.`,
      },
    ];
  }
  return [
    {
      level: "blocker",
      message: `ALLOWED_HOSTS in ${source} lacks localhost, so Django will refuse the browser. Add it.`,
    },
  ];
}

/** Only a line at the margin is sure to be run. */
function variableCheck(folder: Folder, file: string): PlanNote[] {
  const read = [...folder.code(file).matchAll(/^\w+ *= *os\.environ\[["'](\w+)["']\]/gm)].map(([, name = ""]) => name);
  const known = envOf(folder);
  return noteRequired(
    folder,
    file,
    read.filter((name) => name !== "DATABASE_URL" && !Object.hasOwn(known, name)),
  );
}

export const django: Stack = (folder) => {
  const manage = [folder.first("manage.py") ?? [], folder.search(/^manage\.py$/, 1)]
    .flat()
    .find((file) => /^[\w/-]+\.py$/.test(file));
  const base = manage && !/flask/i.test(folder.code(manage)) ? python(folder) : undefined;
  // A folder below that has a list of its own is a project by itself.
  if (
    !manage ||
    !base ||
    (manage !== "manage.py" &&
      folder.has(...["requirements.txt", "pyproject.toml"].map((file) => manage.replace("manage.py", file))))
  )
    return undefined;
  const files = settingsFiles(folder, manage);
  const settings = files.map((file) => folder.code(file)).join("\n");
  const source = folder.fromRoot(files[0] ?? manage);
  const engines = [...settings.matchAll(/db\.backends\.(\w+)|["'](sqlite):/g)].map(
    ([, engine, scheme]) => engine ?? scheme ?? "",
  );
  const byDriver = databasesByDriver(folder);
  const hasSqlite = engines.some((engine) => engine.startsWith("sqlite"));
  const engine = engines.find((name) => !name.startsWith("sqlite"));
  const databasesBlock = settings.slice(Math.max(0, settings.search(/^\s{0,8}DATABASES\b/m))).slice(0, 2000);
  const url = captured(databasesBlock, /["']((?:postgres|mysql)\w*:\/\/[^"']*)/);
  const host =
    captured(databasesBlock, /["']HOST["']:\s*(?:[\w.]+\([^,)]+,\s*(?:default=)?)?["']([^"']*)["']/) ??
    partsOfUrl(url ?? "")?.host;
  const named = engine
    ? [{ kind: kindNamed(engine), host, source }]
    : byDriver.map((use) => ({ ...use, host, source }));
  // Settings that fall back on SQLite use a server only when a variable names one.
  const readsVariables = /environ|getenv|env[.(]|config\(/.test(databasesBlock);
  const insists = /DATABASE_URL.*\n\s*raise /.test(settings) && byDriver.length > 0;
  const usesServer = !hasSqlite || insists || (engine !== undefined && !readsVariables);
  const canSwitch =
    byDriver.length > 0 && (engine !== undefined || /DATABASE_URL|dj_database_url|env\.db/.test(settings));
  const dataFile = captured(databasesBlock, /(\w[\w-]*\.(?:sqlite3?|db))["'](?<!backends\.sqlite3.)/) ?? "db.sqlite3";
  const literal = (key: string): string | undefined =>
    captured(databasesBlock, new RegExp(`["']${key}["']:\\s*(?:[\\w.]+\\([^,)]+,\\s*(?:default=)?)?["']([\\w-]+)["']`));
  const account = accountFor(named[0]?.kind, literal("NAME"), literal("USER"), literal("PASSWORD"));
  return {
    ...base,
    title: "Django",
    ignore: [...(base.ignore ?? []), ...(hasSqlite && !folder.has(dataFile) ? [`${dataFile}*`] : [])],
    migrate: [{ line: `python ${manage} migrate`, same: /manage\.py migrate/ }],
    services: [{ name: "web", line: `python ${manage} runserver`, port: 8000 }],
    databases: usesServer ? named.map((use) => ({ ...use, env: account })) : [],
    embeddedDatabase: !usesServer && !canSwitch,
    incidental: false,
    notes: [...hostCheck(settings, source), ...variableCheck(folder, files[0] ?? manage)],
  };
};
