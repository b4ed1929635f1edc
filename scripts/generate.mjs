// Writes vessel.schema.json from the validator, and docs/commands.md from the command table.
import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { fileURLToPath, pathToFileURL } from "node:url";
import { build } from "esbuild";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

// Node 20 cannot import TypeScript. The commands themselves are loaded lazily, and so are never needed here.
const outfile = ".cache/generate.mjs";
await build({
  stdin: {
    contents: `
      export { jsonSchemaText } from "./cli/project/json-schema.ts";
      export { COMMAND_GROUPS } from "./cli/table/index.ts";
      export { commandReference } from "./cli/table/reference.ts";`,
    resolveDir: ".",
  },
  outfile,
  bundle: true,
  platform: "node",
  format: "esm",
  packages: "external",
  external: ["../commands/*"],
  logLevel: "warning",
});
const { jsonSchemaText, COMMAND_GROUPS, commandReference } = await import(pathToFileURL(outfile).href);

mkdirSync("docs", { recursive: true });
writeFileSync("vessel.schema.json", jsonSchemaText());
writeFileSync("docs/commands.md", commandReference(COMMAND_GROUPS));
execFileSync("node_modules/.bin/biome", ["format", "--write", "docs/commands.md"], { stdio: "inherit" });
