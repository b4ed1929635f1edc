import { posix } from "node:path";
import { quote } from "../../../core/text/shell.ts";
import type { Folder } from "../read/folder.ts";
import { portInSource } from "../read/ports.ts";
import { at, captured, keysAt, textAt, textsAt } from "../read/shapes.ts";
import { noteConflict, numbersIn, pinnedVersion, shortened, versionFor } from "../read/versions.ts";
import { membersOf } from "../read/workspaces.ts";
import type { DatabaseUse, Need, Part, Service } from "../stack.ts";
import { pythonOfPins } from "./era.ts";

const LINES = ["3.13", "3.14", "3.12", "3.11", "3.10", "3.9"] as const;
const FOR_DEVELOPMENT = /^(requirements[-_.](dev|development|local)|dev[-_]requirements|dev|development|local)\.txt$/;
const INSTALLS =
  /\b(pip3? install(?! (--upgrade |-U |--user )*(pip|uv|poetry|pipenv|pdm)\s*($|[&;]))|uv sync|(poetry|pipenv|pdm) (install|sync))/m;
const MAX_SOURCES_READ = 200;

function includedBy(folder: Folder, file: string): string[] {
  const lines = [...folder.text(file).matchAll(/^(?:-r|--requirement)[ =]*([\w./-]+)/gm)];
  return lines.map(([, included = ""]) => posix.join(posix.dirname(file), included));
}

/** The lists that pip installs. Production's often holds servers and drivers that are slow to build. */
function requirementFiles(folder: Folder): string[] {
  const inFolder = folder
    .below("requirements")
    .files(FOR_DEVELOPMENT)
    .map((name) => `requirements/${name}`);
  const forDevelopment = [
    ...folder.files(FOR_DEVELOPMENT).filter((name) => name.includes("requirements")),
    ...inFolder,
  ][0];
  const base = folder.first("requirements.txt", "requirements/base.txt");
  // Lists in a folder of their own build on each other. One in the root may include a list that is not the app's.
  const isWhole =
    forDevelopment &&
    includedBy(folder, forDevelopment).some((file) => file === base || file.startsWith("requirements"));
  return [isWhole ? undefined : base, forDevelopment].filter((file) => file !== undefined);
}

/** The text of every file that lists dependencies. */
function dependencyText(folder: Folder): string {
  const files = new Set(requirementFiles(folder));
  for (const file of files) {
    for (const included of includedBy(folder, file)) if (files.size < 20) files.add(included);
  }
  return [...files, "pyproject.toml", "Pipfile", "setup.py", "setup.cfg"].map((file) => folder.code(file)).join("\n");
}

/** Whether the project depends on a package whose name matches. */
export function dependsOn(folder: Folder, name: string): boolean {
  return new RegExp(`(^|["'])[ \\t]*(${name})(?![\\w.-])`, "im").test(dependencyText(folder));
}

/** The first source file in which `pattern` matches, as a module's name, with the pattern's group. */
export function moduleWith(
  folder: Folder,
  pattern: RegExp,
): { file: string; module: string; name: string; from?: string } | undefined {
  const files = folder.search(/^(?!test_|conftest)\w+\.py$/, 3).filter((file) => /^[\w/]+\.py$/.test(file));
  const likely = files.filter((file) => /(^|\/)(main|app|server|api|wsgi|asgi|__init__)\.py$/.test(file));
  for (const file of [...new Set([...likely, ...files])].slice(0, MAX_SOURCES_READ)) {
    const name = captured(folder.code(file), pattern);
    const from = file.startsWith("src/") && !folder.has("src/__init__.py") ? "src" : undefined;
    const module = file
      .slice(from ? 4 : 0)
      .replace(/(\/__init__)?\.py$/, "")
      .replaceAll("/", ".");
    if (name) return { file, module, name, from };
  }
  return undefined;
}

/** The server that a driver stands for, in a project that has just one. */
export function databasesByDriver(folder: Folder): DatabaseUse[] {
  const drivers = {
    postgres: "psycopg2?(-binary)?|asyncpg",
    mysql: "mysqlclient|pymysql|aiomysql",
    mongo: "pymongo|motor",
  };
  const kinds = (["postgres", "mysql", "mongo"] as const).filter((kind) => dependsOn(folder, drivers[kind]));
  const source = folder.fromRoot(
    folder.first("pyproject.toml", "Pipfile") ?? requirementFiles(folder)[0] ?? "setup.py",
  );
  return kinds.length === 1 ? kinds.map((kind) => ({ kind, source })) : [];
}

function versionOf(folder: Folder): string | undefined {
  const project = folder.toml("pyproject.toml");
  const range =
    textAt(project, "project", "requires-python") ?? textAt(project, "tool", "poetry", "dependencies", "python");
  const inPipfile = numbersIn(textAt(folder.toml("Pipfile"), "requires", "python_version"));
  const inRuntime = numbersIn(folder.text("runtime.txt"));
  const pinned = pinnedVersion(folder, "python", ".python-version") ?? inPipfile;
  noteConflict(folder, "python", pinned, range, "pyproject.toml");
  const version =
    pinned ??
    (inRuntime ? undefined : pythonOfPins(folder, dependencyText(folder), range)) ??
    versionFor(range, LINES) ??
    (inRuntime && shortened(inRuntime, 2));
  return version?.includes(".") ? version : undefined;
}

function uvMembers(folder: Folder): Folder[] {
  return membersOf(
    folder,
    textsAt(folder.toml("pyproject.toml"), "tool", "uv", "workspace", "members"),
    "pyproject.toml",
  );
}

function installerOf(folder: Folder): { need?: Need; lines: string[]; env?: Part["env"] } {
  const project = folder.toml("pyproject.toml");
  const using = (tool: string, line: string, env?: Part["env"]) => ({
    need: { tool, version: pinnedVersion(folder, tool) },
    lines: [line],
    env,
  });
  const files = requirementFiles(folder);
  if (folder.has("uv.lock") || at(project, "tool", "uv"))
    return using("uv", uvMembers(folder).length > 0 ? "uv sync --all-packages" : "uv sync");
  if (folder.has("poetry.lock") || at(project, "tool", "poetry")) {
    const name = (textAt(project, "tool", "poetry", "name") ?? textAt(project, "project", "name") ?? "").replace(
      /\W/g,
      "_",
    );
    const isPackage = name && (folder.has(name, `src/${name}`) || at(project, "tool", "poetry", "packages"));
    return using("poetry", `poetry install${isPackage ? "" : " --no-root"}`, { POETRY_VIRTUALENVS_IN_PROJECT: "true" });
  }
  if (folder.has("pdm.lock")) return using("pdm", "pdm install");
  if (folder.has("Pipfile")) return using("pipenv", "pipenv install --dev", { PIPENV_VENV_IN_PROJECT: "1" });
  const extra = keysAt(project, "project", "optional-dependencies").find((name) => /^(dev|tests?)$/.test(name));
  // pip can install the folder itself only if it says how it is built.
  if (files.length === 0 && at(project, "project") && !at(project, "build-system") && !folder.has("setup.py"))
    return using("uv", "uv sync");
  const isPackage = folder.has("setup.py") || at(project, "build-system");
  const what =
    files.length > 0
      ? files.map((file) => `-r ${file}`).join(" ")
      : isPackage && `-e ${quote(extra ? `.[${extra}]` : ".")}`;
  return { lines: [`python3 -m venv --clear .venv${what ? ` && .venv/bin/pip install ${what}` : ""}`] };
}

function serverOf(folder: Folder): Service[] {
  const streamlit = dependsOn(folder, "streamlit") && moduleWith(folder, /^import (streamlit)/m);
  if (streamlit) return [{ name: "web", line: `streamlit run ${streamlit.file} --server.headless true`, port: 8501 }];
  const quart = dependsOn(folder, "quart") && moduleWith(folder, /^(\w+) *= *(?:Quart|create_app)\(/m);
  if (quart) return [{ name: "web", line: `quart --app ${quart.module}:${quart.name} run --reload`, port: 5000 }];
  const file = folder.first("main.py", "app.py", "server.py");
  const port = file && portInSource(folder, [file]);
  return port ? [{ name: "web", line: `python ${file}`, port, stale: true }] : [];
}

export function python(folder: Folder): Part | undefined {
  const hasList = requirementFiles(folder).length > 0 || folder.has("setup.py", "Pipfile", "manage.py", "uv.lock");
  if (!hasList && !folder.has("pyproject.toml")) return undefined;
  const project = folder.toml("pyproject.toml");
  const workspace = folder.lineage.slice(1).find((above) => uvMembers(above).some(({ path }) => path === folder.path));
  const { need, lines, env } = workspace ? { need: undefined, lines: [], env: {} } : installerOf(folder);
  return {
    title: "Python",
    needs: [{ tool: "python", version: versionOf(folder) }, ...(need ? [need] : [])],
    path: workspace ? [] : [".venv/bin"],
    // Without a terminal, Python would hold back what a service prints.
    env: { PYTHONUNBUFFERED: "1", ...env },
    ignore: [".venv", "__pycache__", "*.egg-info"],
    install: lines.map((line) => ({ line, same: INSTALLS })),
    services: serverOf(folder),
    incidental: !hasList && !at(project, "project") && !at(project, "tool", "poetry") && uvMembers(folder).length === 0,
  };
}
