// Bundles the CLI, and the programs that run on the machine, into dist/.
import { chmodSync, existsSync, rmSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
rmSync("dist", { recursive: true, force: true });

const common = { bundle: true, platform: "node", logLevel: "warning" };

// Split chunks let a command load only the libraries that it uses.
const cli = build({
  ...common,
  entryPoints: { vessel: "cli/main.ts" },
  outdir: "dist",
  format: "esm",
  target: "node20",
  splitting: true,
  // jsonc-parser's CommonJS entry does not survive bundling.
  mainFields: ["module", "main"],
  alias: { "when-exit": "./cli/core/when-exit.ts" },
  banner: {
    js: 'import { createRequire as __require_from } from "node:module"; const require = __require_from(import.meta.url);',
  },
});

// These run on whatever Node the machine's distribution ships, and travel in its config or over SSH.
const onMachine = Object.entries({
  "idle-monitor": "idle-monitor/main.ts",
  "remote-watcher": "cli/watch/remote-main.ts",
})
  .filter(([, entry]) => existsSync(entry))
  .map(([name, entry]) =>
    build({
      ...common,
      entryPoints: [entry],
      outfile: `dist/${name}.cjs`,
      format: "cjs",
      target: "node10",
      minify: true,
      supported: { "node-colon-prefix-require": false },
    }),
  );

await Promise.all([cli, ...onMachine]);
chmodSync("dist/vessel.js", 0o755);
