import { cpSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { packagePath } from "../../cli/core/package.ts";
import { tempFolder } from "../support/files.ts";
import { copyOfRepository, expectMainJobFrom, installAsTheReadmeSays } from "../support/install.ts";

test("the tarball installs, and runs the main job away from the checkout", { timeout: 400_000 }, async () => {
  const [prefix, copy] = [tempFolder(), await copyOfRepository()];
  cpSync(packagePath("dist"), join(copy, "dist"), { recursive: true });
  await execa("npm", ["pack", "--silent", "--ignore-scripts"], { cwd: copy });
  const tarball = join(
    copy,
    readdirSync(copy).find((name) => name.endsWith(".tgz")),
  );
  await execa("npm", ["install", "--global", "--prefix", prefix, "--prefer-offline", "--no-audit", tarball], {
    cwd: prefix,
  });
  await expectMainJobFrom(prefix);
});

test("the README's line installs, and runs the main job away from the checkout", { timeout: 400_000 }, async () => {
  await expectMainJobFrom(await installAsTheReadmeSays());
});

test("the demo shows an edit through the forwarded port, and cleans up", async () => {
  const scratch = tempFolder();
  const { stdout } = await execa(process.execPath, [packagePath("scripts/demo.mjs")], {
    env: { TMPDIR: scratch },
    stdin: "ignore",
  });
  expect(stdout).toMatch(/says: Hello from the machine[\s\S]*says: Edited on the laptop[\s\S]*Destroyed hello/);
  expect(readdirSync(scratch)).toEqual([]);
});
