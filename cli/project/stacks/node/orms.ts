// The database of a Node project, from its ORM or its driver.
import { posix } from "node:path";
import type { DatabaseKind } from "../../config.ts";
import { kindNamed } from "../read/databases.ts";
import { envOf } from "../read/env-files.ts";
import type { Folder } from "../read/folder.ts";
import { captured, keysAt, textAt } from "../read/shapes.ts";
import type { Part } from "../stack.ts";
import { dependenciesOf } from "./servers.ts";

const DRIVERS: [DatabaseKind, RegExp][] = [
  ["postgres", /^(pg|postgres|pg-promise)$/],
  ["mysql", /^mysql2?$/],
  ["mongo", /^(mongoose|mongodb)$/],
];

type Found = Pick<Part, "prepare" | "migrate" | "databases" | "embeddedDatabase">;

/** A schema may be a folder, in which one file has the data source. */
function schemaIn(folder: Folder, manifest: unknown): string | undefined {
  const configured = captured(folder.code(folder.files(/^prisma\.config\./)[0]), /\bschema: ["']([^"']+)/);
  const places = [configured ?? textAt(manifest, "prisma", "schema") ?? [], "prisma", "prisma/schema", "."].flat();
  const files = places.flatMap((place) => [
    place,
    ...folder
      .below(place)
      .files(/\.prisma$/)
      .map((name) => posix.join(place, name)),
  ]);
  return files.find((file) => /^datasource /m.test(folder.code(file)));
}

function prisma(folder: Folder, schema: string, exec: string): Found {
  const provider = captured(folder.code(schema), /datasource[^}]{0,500}?provider\s*=\s*"(\w+)"/);
  const command = folder.has("prisma/migrations", posix.join(schema, "../migrations")) ? "migrate deploy" : "db push";
  return {
    prepare: [{ line: `${exec} prisma generate`, same: /prisma generate/ }],
    migrate: [{ line: `${exec} prisma ${command}`, same: /prisma (migrate|db push)/ }],
    databases: provider === "sqlite" ? [] : [{ kind: kindNamed(provider), source: folder.fromRoot(schema) }],
    embeddedDatabase: provider === "sqlite",
  };
}

/** `run` starts a script of the package, and `exec` a program that it depends on. */
export function databaseOf(folder: Folder, manifest: unknown, run: string, exec: string): Found {
  const dependencies = dependenciesOf(manifest);
  const schema = dependencies.some((name) => /^@?prisma(\/client)?$/.test(name)) && schemaIn(folder, manifest);
  if (schema) return prisma(folder, schema, exec);
  const kinds = DRIVERS.filter(([, name]) => keysAt(manifest, "dependencies").some((one) => name.test(one)));
  const hasSqlite = dependencies.some((name) => /sqlite|libsql|pglite/.test(name));
  const script = ["db:migrate", "migrate", "migration:run"].find((name) => keysAt(manifest, "scripts").includes(name));
  // With several drivers, the project leaves the choice to its settings.
  const only = kinds.length === 1 && !hasSqlite ? kinds : [];
  const hasTool = dependencies.some((name) => /^(drizzle-kit|knex|typeorm|sequelize-cli|node-pg-migrate)$/.test(name));
  const isChosen = hasTool && kindNamed(envOf(folder).DATABASE_URL) !== undefined;
  return {
    databases: only.map(([kind]) => ({ kind, source: folder.fromRoot("package.json") })),
    migrate: script && (hasSqlite || isChosen || only.length > 0) ? [{ line: `${run} ${script}`, same: /migrat/ }] : [],
  };
}
