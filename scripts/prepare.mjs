// npm's `prepare` step: builds dist/, also under `npm install --global git+URL`.
import { execFileSync } from "node:child_process";
import {
  cpSync,
  existsSync,
  lstatSync,
  mkdirSync,
  readFileSync,
  realpathSync,
  unlinkSync,
  writeFileSync,
} from "node:fs";
import { basename, join } from "node:path";

// npm clones the repository and runs an install in the clone, but passes "global" on to it. So the clone gets no
// packages, and the place where vessel is about to be unpacked becomes a link to the clone, which npm then deletes.
const globalFromGit = process.env.npm_config_global === "true" && basename(process.cwd()).startsWith("git-clone");
if (globalFromGit) {
  const installed = join(process.env.npm_config_global_prefix ?? "", "lib", "node_modules", "vessel");
  if (existsSync(installed) && lstatSync(installed).isSymbolicLink() && realpathSync(installed) === process.cwd()) {
    unlinkSync(installed);
    mkdirSync(installed);
  }
  if (!existsSync("node_modules/esbuild")) {
    const env = { ...process.env, npm_config_global: "false", npm_config_location: "project" };
    // The clone is thrown away, and the tools that only check and test it are most of the download.
    const manifest = readFileSync("package.json", "utf8");
    writeFileSync(
      "package.json",
      manifest.replace(/^ +"(@biomejs\/|@types\/|fast-check|msw|typescript|vitest).*,\n/gm, ""),
    );
    const args = ["install", "--ignore-scripts", "--include=dev", "--no-audit", "--prefix", process.cwd()];
    execFileSync("npm", args, { env, stdio: "inherit" });
    writeFileSync("package.json", manifest);
  }
}

// npm prepares such a clone twice.
if (!globalFromGit || !existsSync("dist/help.txt")) await import("./build.mjs");

// That inner install also wipes the optional Mutagen that npm was unpacking meanwhile, so it travels in the package.
if (globalFromGit && existsSync("node_modules/@nuanced-dev")) {
  cpSync("node_modules/@nuanced-dev", "dist/optional/@nuanced-dev", { recursive: true });
}
