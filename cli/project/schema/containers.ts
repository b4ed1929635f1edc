// The keys `docker`, `compose` and `databases` of vessel.yml.
import { posix } from "node:path";
import * as z from "zod";
import { DATABASE_KINDS, type Database, type DatabaseKind, type ProjectConfig } from "../config.ts";
import { indexOfRepeat, Mistake } from "./mistake.ts";
import type { WrittenProject } from "./schema.ts";
import * as values from "./values.ts";

const OTHER_NAMES: Record<string, DatabaseKind> = { postgresql: "postgres", pg: "postgres", mongodb: "mongo" };

function parseDatabase(written: string): Database | undefined {
  const [, name = "", version] = /^(\w+)(?:[:@](\w[\w.-]{0,63}))?$/.exec(written.toLowerCase()) ?? [];
  const kind = DATABASE_KINDS.find((known) => known === name || known === OTHER_NAMES[name]);
  return kind && (version ? { kind, version } : { kind });
}

export const database = values.parsed(
  "a database that vessel knows",
  `Write ${DATABASE_KINDS.join(", ")}, with a version as in postgres:16. For any other, use \`compose\`.`,
  parseDatabase,
);

// Compose runs on the machine, which has only what is synced.
const file = values.parsed("a file inside the project", "Write one such as compose.yaml.", (written) => {
  const path = posix.normalize(written);
  return /^(\/|~|\.\.?(\/|$))|\p{Cc}/u.test(path) ? undefined : path;
});

export const composeSection = z.union([
  z.boolean().transform((on) => (on ? { file: [], services: [] } : undefined)),
  file.transform((one) => ({ file: [one], services: [] })),
  z.strictObject({
    file: values.listOf(file).default([]).describe("The compose file, or several that Compose merges."),
    services: values.listOf(values.name).default([]).describe("Those to run. All with no profile if left out."),
  }),
]);

export function resolveContainers(written: WrittenProject): Pick<ProjectConfig, "docker" | "compose" | "databases"> {
  const { docker, compose, databases } = written;
  const needed = compose !== undefined || databases.length > 0;
  if (needed && docker === false) {
    throw new Mistake(["docker"], `\`${compose ? "compose" : "databases"}\` needs Docker`, "Remove this line.");
  }
  const repeat = indexOfRepeat(databases.map(({ kind }) => (kind === "mariadb" ? "mysql" : kind)));
  if (repeat >= 0) throw new Mistake(["databases", repeat], "Another database has the same port", "Keep one of them.");
  return {
    docker: docker ?? needed,
    compose: compose && { files: compose.file, services: [...new Set(compose.services)] },
    databases,
  };
}
