import { cpSync, existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { execa } from "execa";
import { expect } from "vitest";
import { packagePath } from "../../cli/core/package.ts";
import { version } from "../../package.json";
import { tempFolder } from "./files.ts";
import { newLaptop } from "./laptop.ts";

/** The checkout's files as they are now, committed elsewhere, since packing builds and would disturb other tests. */
export async function copyOfRepository() {
  const copy = tempFolder();
  const { stdout } = await execa("git", ["ls-files", "-zco", "--exclude-standard"], { cwd: packagePath() });
  for (const path of stdout.split("\0").filter((each) => each && existsSync(packagePath(each))))
    cpSync(packagePath(path), join(copy, path));
  const identity = ["-c", "user.name=test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false"];
  for (const args of [
    ["init", "-q"],
    ["add", "-A"],
    [...identity, "commit", "-qm", "copy"],
  ])
    await execa("git", args, { cwd: copy });
  return copy;
}

/** Runs the README's own install line in a copy of the repository, and gives the prefix that it installed to. */
export async function installAsTheReadmeSays(env = {}) {
  const [line] = /^npm install --global [^#\n]*/m.exec(readFileSync(packagePath("README.md"), "utf8"));
  const [prefix, cwd] = [tempFolder(), await copyOfRepository()];
  const settings = { npm_config_prefix: prefix, npm_config_prefer_offline: "true", npm_config_audit: "false" };
  await execa("sh", ["-c", line], { cwd, env: { ...env, ...settings, PWD: cwd } });
  return prefix;
}

export async function expectMainJobFrom(prefix, env = {}) {
  const laptop = newLaptop({ files: { "package.json": "{}", "in.txt": "from the laptop" } });
  const vessel = (...args) =>
    execa(join(prefix, "bin", "vessel"), args, {
      cwd: laptop.project,
      env: { ...laptop.env, ...env },
      stdin: "ignore",
    });

  expect((await vessel("--version")).stdout).toBe(version);
  await vessel("init", "--yes", "--provider", "local", "--image", "base");
  laptop.write({ "vessel.yml": "name: shop\n" });
  await vessel("--", "cp", "in.txt", "out.txt");
  expect(laptop.read("out.txt")).toBe("from the laptop");
  expect(laptop.processes().filter(({ command }) => command.includes(dirname(packagePath("dist"))))).toEqual([]);
  await vessel("destroy", "--yes");
  for (const file of ["images/base/Dockerfile", "images/php/Dockerfile", "vessel.schema.json", "LICENSE"]) {
    expect(existsSync(join(prefix, "lib/node_modules/vessel", file)), file).toBe(true);
  }
}
