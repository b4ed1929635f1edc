// Writes vessel.schema.json from the validator, and docs/commands.md from the commands' definitions.
import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { fileURLToPath, pathToFileURL } from "node:url";
import { build } from "esbuild";
import { shellForEsbuild } from "./shell-text.mjs";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

// Node 20 cannot import TypeScript.
const outfile = ".cache/generate.mjs";
await build({
  stdin: {
    contents: `
      export { jsonSchemaText } from "./cli/project/schema/json-schema.ts";
      export { COMMANDS } from "./cli/commands/index.ts";
      export { loadCommands } from "./cli/commands/parser/load.ts";
      export { commandReference } from "./cli/commands/parser/reference.ts";`,
    resolveDir: ".",
  },
  outfile,
  bundle: true,
  platform: "node",
  format: "esm",
  packages: "external",
  plugins: [shellForEsbuild],
  logLevel: "warning",
});
const { jsonSchemaText, COMMANDS, loadCommands, commandReference } = await import(pathToFileURL(outfile).href);

mkdirSync("docs", { recursive: true });
writeFileSync("vessel.schema.json", jsonSchemaText());
writeFileSync("docs/commands.md", commandReference(await loadCommands(COMMANDS)));
execFileSync("node_modules/.bin/biome", ["format", "--write", "docs/commands.md"], { stdio: "inherit" });
