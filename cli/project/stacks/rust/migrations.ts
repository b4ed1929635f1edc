// The migrations of SQLx and Diesel, whose programs both write to DATABASE_URL.
import { kindNamed } from "../read/databases.ts";
import { envOf } from "../read/env-files.ts";
import type { Folder } from "../read/folder.ts";
import { captured } from "../read/shapes.ts";
import type { Part } from "../stack.ts";

const MAX_SOURCES_READ = 200;

export interface Migration extends Pick<Part, "databases"> {
  /** Left out where the program migrates as it starts. */
  step?: { install: string; line: string };
}

export function migrationOf(folder: Folder): Migration | undefined {
  const manifest = folder.code("Cargo.toml");
  const tool = captured(manifest, /^(?:\[[\w.]*dependencies\.)?(sqlx|diesel)\b/m);
  const url = envOf(folder).DATABASE_URL;
  const driver = captured(url, /^(postgres|mysql|sqlite)/) ?? captured(manifest, /"(postgres|mysql|sqlite)"/);
  if (!tool || !driver || !folder.has("migrations") || (driver === "sqlite" && !url)) return undefined;
  const kind = kindNamed(driver);
  const databases = kind ? [{ kind, source: folder.fromRoot("Cargo.toml") }] : [];
  const sources = folder.search(/\.rs$/, 4).slice(0, MAX_SOURCES_READ);
  const has = (pattern: RegExp): boolean => sources.some((file) => pattern.test(folder.code(file)));
  // SQLx checks such queries against the database as it compiles, which is before the program can migrate it.
  if (has(/\b(embed_migrations|migrate)!/) && !has(/\bquery\w*!/)) return { databases };
  const options = "--locked --no-default-features --features";
  return {
    step: {
      install:
        tool === "sqlx"
          ? `cargo install sqlx-cli --version '^0.8' ${options} rustls,${driver}`
          : `cargo install diesel_cli ${options} ${driver}`,
      line: tool === "sqlx" ? "sqlx database setup" : "diesel migration run",
    },
    databases,
  };
}
