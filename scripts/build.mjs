// Bundles the CLI, and the programs that run on the machine, into dist/.
import { chmodSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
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
  // Less to parse at each start, with the names left in for stack traces.
  minifyWhitespace: true,
  minifySyntax: true,
  metafile: true,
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
}).map(([name, entry]) =>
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

const [{ metafile }] = await Promise.all([cli, ...onMachine]);

// The libraries are inside the bundle, which is why they are devDependencies, and their licences go with it.
const libraries = new Set(
  Object.keys(metafile.inputs).flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []),
);
const licences = [...libraries].sort().flatMap((folder) =>
  readdirSync(folder)
    .filter((name) => /^licen[cs]e/i.test(name))
    .map(
      (name) => `==== ${folder.replace(/^.*node_modules\//, "")} ====\n\n${readFileSync(`${folder}/${name}`, "utf8")}`,
    ),
);
writeFileSync("dist/LICENSES.txt", licences.join("\n"));
chmodSync("dist/vessel.js", 0o755);
