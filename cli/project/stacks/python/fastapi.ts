import { partsOfUrl } from "../read/databases.ts";
import { portInSource } from "../read/ports.ts";
import { captured } from "../read/shapes.ts";
import type { Stack } from "../stack.ts";
import { databasesByDriver, dependsOn, moduleWith, python } from "./python.ts";

export const fastapi: Stack = (folder) => {
  const base = dependsOn(folder, "fastapi|starlette|litestar") ? python(folder) : undefined;
  if (!base) return undefined;
  const made = moduleWith(
    folder,
    /^(\w+)(?:: *\w+)? *= *(?:(?:fastapi\.)?FastAPI|Starlette|Litestar|(?:create|get|make)_app\w*)\(/m,
  );
  const app = made ?? moduleWith(folder, /^def (\w+)\(\) *-> *FastAPI/m);
  if (!app) return undefined;
  const port = portInSource(folder, [app.file]) ?? 8000;
  const options = [app.from && `--app-dir ${app.from}`, !made && "--factory", port !== 8000 && `--port ${port}`];
  const line = [`uvicorn ${app.module}:${app.name} --reload`, ...options.filter(Boolean)].join(" ");
  const hasUvicorn = dependsOn(folder, "uvicorn|fastapi-cli|(fastapi|litestar)\\[(standard|all)[\\w-]*");
  const host = partsOfUrl(captured(folder.code("alembic.ini"), /^sqlalchemy\.url *= *(?!driver:)(.+)/m) ?? "")?.host;
  return {
    ...base,
    title: "FastAPI",
    migrate: folder.has("alembic.ini") ? [{ line: "alembic upgrade head", same: /alembic upgrade/ }] : [],
    services: [{ name: "web", line, port }],
    databases: host
      ? [{ kind: databasesByDriver(folder)[0]?.kind, host, source: folder.fromRoot("alembic.ini") }]
      : databasesByDriver(folder),
    notes: hasUvicorn
      ? []
      : [
          {
            level: "warning",
            message: "The app is served with uvicorn, which the project does not list. Add it to the dependencies.",
          },
        ],
  };
};
