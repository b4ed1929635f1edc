// Bundles the CLI, and the programs that run on the machine, into dist/.
import { execFileSync } from "node:child_process";
import { chmodSync, cpSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { build, transform } from "esbuild";
import { shellForEsbuild } from "./shell-text.mjs";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
rmSync("dist", { recursive: true, force: true });
mkdirSync("dist/chunks", { recursive: true });

const common = { bundle: true, platform: "node", logLevel: "warning", plugins: [shellForEsbuild] };

/** Split chunks let a command load only the libraries that it uses. Gives the source files that went into them. */
async function bundleCli() {
  const { outputFiles, metafile } = await build({
    ...common,
    entryPoints: ["cli/main.ts"],
    outdir: "dist/chunks",
    format: "esm",
    target: "node20",
    splitting: true,
    // Names stay, for stack traces.
    minifyWhitespace: true,
    minifySyntax: true,
    // jsonc-parser's CommonJS entry does not survive bundling.
    mainFields: ["module", "main"],
    alias: { "when-exit": "./cli/core/when-exit.ts" },
    metafile: true,
    write: false,
  });
  // esbuild splits only ES modules, and cli/launcher.ts loads each chunk as a function.
  const asFunction = {
    format: "cjs",
    minifyWhitespace: true,
    supported: { "dynamic-import": false },
    define: { "import.meta.url": "launcherUrl" },
    banner: '(function (module, require, launcherUrl) { "use strict";',
    footer: "})",
    logLevel: "error",
  };
  for (const { path, text } of outputFiles) writeFileSync(path, (await transform(text, asFunction)).code);
  return Object.keys(metafile.inputs);
}

/** These run on whatever Node the machine's distribution ships, and travel in its config or over SSH. */
function bundleForMachine(entry, outfile) {
  const old = { target: "node10", supported: { "node-colon-prefix-require": false } };
  return build({ ...common, ...old, entryPoints: [entry], outfile, format: "cjs", minify: true });
}

/** The libraries are inside the bundle, which is why they are devDependencies, and their licences go with it. */
function licencesOf(inputs) {
  const libraries = new Set(inputs.flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []));
  return [...libraries].sort().flatMap((folder) =>
    readdirSync(folder)
      .filter((name) => /^licen[cs]e/i.test(name))
      .map(
        (name) =>
          `==== ${folder.replace(/^.*node_modules\//, "")} ====\n\n${readFileSync(`${folder}/${name}`, "utf8")}`,
      ),
  );
}

const [inputs] = await Promise.all([
  bundleCli(),
  build({ ...common, entryPoints: ["cli/launcher.ts"], outfile: "dist/vessel.js", format: "cjs" }),
  bundleForMachine("idle-monitor/main.ts", "dist/idle-monitor.cjs"),
  bundleForMachine("cli/files/watch/remote-main.ts", "dist/remote-watcher.cjs"),
]);

// The Dev Containers CLI is a program with no library entry, so it goes along as it is, with its notices.
for (const [from, to = from] of [
  ["dist/spec-node/devContainersSpecCLI.js", "cli.js"],
  ["LICENSE.txt"],
  ["ThirdPartyNotices.txt"],
])
  cpSync(`node_modules/@devcontainers/cli/${from}`, `dist/devcontainers/${to}`);

const node = (...args) => execFileSync(process.execPath, args);
writeFileSync("dist/package.json", '{ "type": "commonjs" }\n');
writeFileSync("dist/LICENSES.txt", licencesOf(inputs).join("\n"));
chmodSync("dist/vessel.js", 0o755);
for (const flags of [[], JSON.parse(readFileSync("cli/session/client/node-flags.json", "utf8"))])
  node(...flags, "scripts/compile.mjs");
writeFileSync("dist/help.txt", node("dist/vessel.js", "--help"));
