// Mix projects, with Phoenix or without.
import { nodeFor } from "./node/node.ts";
import { kindNamed } from "./read/databases.ts";
import { noteRequired } from "./read/env-files.ts";
import { asPort } from "./read/ports.ts";
import { captured } from "./read/shapes.ts";
import { pinnedVersion, shortened, versionFor } from "./read/versions.ts";
import type { Stack, Step } from "./stack.ts";

export const elixir: Stack = (folder) => {
  if (!folder.has("mix.exs")) return undefined;
  const mix = [folder, ...folder.below("apps").folders()].map((app) => app.text("mix.exs")).join("\n");
  const config = folder.code("config/dev.exs");
  const pinned = pinnedVersion(folder, "elixir");
  const version = pinned ?? versionFor(captured(mix, /\belixir: "([^"]+)"/), ["1.18", "1.19"]);
  const isPhoenix = /\{:phoenix,/.test(mix);
  const driver = captured(mix, /\{:(postgrex|myxql|tds),/);
  const hasEcto = /\{:(ecto_sql|ecto_sqlite3|ash_postgres),/.test(mix);
  const hasPackages = folder.has("assets/package.json");
  const port = asPort(captured(config, /\bhttp: \[.{0,200}?\bport: \D{0,60}(\d{4,5})/s)) ?? 4000;
  const npm: Step = {
    line: `npm ${folder.has("assets/package-lock.json") ? "ci" : "install"} --prefix assets`,
    same: /mix setup|npm (ci|install)/,
  };
  const host = captured(config, /\b(?:hostname: "|url: "ecto:\/\/(?:[^"@]*@)?)([^":/]+)/);
  return {
    title: isPhoenix ? "Phoenix" : "Elixir",
    needs: [
      { tool: "elixir", version: version && shortened(version, 2) },
      ...(hasPackages ? [nodeFor(folder.below("assets"))] : []),
    ],
    // Phoenix reloads the browser through inotifywait.
    packages: isPhoenix ? ["inotify-tools"] : [],
    ignore: ["/_build", "/deps", ...(hasPackages ? ["node_modules"] : [])],
    install: [
      { line: "mix local.hex --force && mix local.rebar --force", same: /local\.hex/ },
      { line: "mix deps.get", same: /mix (deps\.get|setup)/ },
      ...(hasPackages ? [npm] : []),
    ],
    prepare: [
      {
        line: mix.includes('"assets.setup"') ? "mix compile && mix assets.setup" : "mix compile",
        same: /mix (compile|setup)/,
      },
    ],
    migrate: hasEcto
      ? [{ line: "mix ecto.create && mix ecto.migrate", same: /mix (ecto\.(setup|migrate)|setup)/ }]
      : [],
    services: isPhoenix ? [{ name: "web", line: "mix phx.server", port }] : [],
    databases: driver ? [{ kind: kindNamed(driver), host, source: folder.fromRoot("config/dev.exs") }] : [],
    embeddedDatabase: mix.includes(":ecto_sqlite3"),
    covers: (path) => path.startsWith(folder.fromRoot("apps/")),
    volumeGb: 5,
    notes: ["config/config.exs", "config/dev.exs"].flatMap((file) =>
      noteRequired(folder, file, folder.code(file).match(/(?<=System\.fetch_env!\(")(?!DATABASE_URL")\w+/g) ?? []),
    ),
  };
};
