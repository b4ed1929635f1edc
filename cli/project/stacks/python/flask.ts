import { envOf } from "../read/env-files.ts";
import { asPort, portInSource } from "../read/ports.ts";
import { captured } from "../read/shapes.ts";
import type { Stack } from "../stack.ts";
import { dependsOn, moduleWith, python } from "./python.ts";

export const flask: Stack = (folder) => {
  const base = dependsOn(folder, "flask") && !dependsOn(folder, "quart") ? python(folder) : undefined;
  if (!base) return undefined;
  const isNamed = /^(export )?FLASK_APP=/m.test(folder.peek(".flaskenv")) && dependsOn(folder, "python-dotenv");
  const app =
    moduleWith(folder, /^(\w+) *= *(?:(?:flask\.)?Flask|create_app)\(/m) ??
    moduleWith(folder, /^def (create_app|make_app)\(/m);
  if (!app && !isNamed) return undefined;
  // Variables do for every Flask what --app and --debug do from 2.2 on, and `vessel -- flask shell` gets them too.
  const named =
    app &&
    `${app.from ? `${app.from}/` : ""}${app.module}${/^(app|application|create_app|make_app)$/.test(app.name) ? "" : `:${app.name}`}`;
  const stated = envOf(folder).FLASK_RUN_PORT ?? captured(folder.peek(".flaskenv"), /FLASK_RUN_PORT=(\d+)/);
  const port = asPort(stated) ?? portInSource(folder, app ? [app.file] : []) ?? 5000;
  const settings = folder.search(/^(config|settings|app|__init__)\.py$/, 1).map((file) => folder.code(file));
  const namesServer = Object.values(envOf(folder)).some((value) => /^(postg|mysql|mariadb|mongo)\S*:\/\//.test(value));
  return {
    ...base,
    embeddedDatabase: !namesServer && settings.some((code) => code.includes("sqlite:///")),
    title: "Flask",
    env: { ...base.env, ...(named && !isNamed && { FLASK_APP: named }), FLASK_DEBUG: "1" },
    migrate:
      dependsOn(folder, "flask-migrate") && folder.has("migrations")
        ? [{ line: "flask db upgrade", same: /db upgrade/ }]
        : [],
    services: [{ name: "web", line: `flask run --port ${port}`, port }],
  };
};
