// `npm run test:install`. Real Node and npm releases come from the npm registry, into the tests' cache.
import { existsSync, mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { CACHE } from "../support/cache.ts";
import { tempFolder } from "../support/files.ts";
import { expectMainJobFrom, installAsTheReadmeSays } from "../support/install.ts";

const NODES = { 20: "20.20.2", 22: "22.24.0", 24: "24.24.0" };
const NPMS = { 10: "10.9.11", 11: "11.21.3", 12: "12.2.3" };

// npm 12 itself needs Node 22 or later.
const PAIRS = Object.keys(NODES).flatMap((node) =>
  Object.keys(NPMS).flatMap((npm) => (node === "20" && npm === "12" ? [] : [[node, npm]])),
);

async function fetched(name, version, file) {
  const prefix = join(CACHE, "toolchains", `${name}-${version}`);
  const path = join(prefix, "node_modules", name, file);
  mkdirSync(prefix, { recursive: true });
  if (!existsSync(path)) await execa("npm", ["install", "--no-audit", "--prefix", prefix, `${name}@${version}`]);
  return path;
}

test.each(PAIRS)("the README's line installs on Node %s with npm %s", { timeout: 900_000 }, async (node, npm) => {
  const bin = tempFolder();
  symlinkSync(await fetched(`node-${process.platform}-${process.arch}`, NODES[node], "bin/node"), join(bin, "node"));
  symlinkSync(await fetched("npm", NPMS[npm], "bin/npm-cli.js"), join(bin, "npm"));
  const env = { PATH: `${bin}:${process.env.PATH}` };
  expect((await execa("sh", ["-c", "node -v; npm -v"], { env })).stdout).toBe(`v${NODES[node]}\n${NPMS[npm]}`);
  await expectMainJobFrom(await installAsTheReadmeSays(env), env);
});
