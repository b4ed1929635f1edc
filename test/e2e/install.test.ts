import { cpSync, existsSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { packagePath } from "../../cli/core/package.ts";
import { version } from "../../package.json";
import { tempFolder } from "../support/files.ts";
import { newLaptop } from "../support/laptop.ts";

/** The checkout's files as they are now, committed elsewhere, since packing builds and would disturb other tests. */
async function copyOfRepository() {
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

const SOURCES = {
  "the tarball": async (copy) => {
    cpSync(packagePath("dist"), join(copy, "dist"), { recursive: true });
    await execa("npm", ["pack", "--silent", "--ignore-scripts"], { cwd: copy });
    return join(
      copy,
      readdirSync(copy).find((name) => name.endsWith(".tgz")),
    );
  },
  "a git URL": async (copy) => `git+file://${copy}`,
};

test.each(Object.keys(SOURCES))(
  "%s installs, and runs the main job away from the checkout",
  { timeout: 400_000 },
  async (source) => {
    const prefix = tempFolder();
    const spec = await SOURCES[source](await copyOfRepository());
    await execa("npm", ["install", "--global", "--prefix", prefix, "--prefer-offline", "--no-audit", spec], {
      cwd: prefix,
    });
    const laptop = newLaptop({ files: { "package.json": "{}", "in.txt": "from the laptop" } });
    const vessel = (...args) =>
      execa(join(prefix, "bin", "vessel"), args, { cwd: laptop.project, env: laptop.env, stdin: "ignore" });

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
  },
);

test("the demo shows an edit through the forwarded port, and cleans up", async () => {
  const scratch = tempFolder();
  const { stdout } = await execa(process.execPath, [packagePath("scripts/demo.mjs")], {
    env: { TMPDIR: scratch },
    stdin: "ignore",
  });
  expect(stdout).toMatch(/says: Hello from the machine[\s\S]*says: Edited on the laptop[\s\S]*Destroyed hello/);
  expect(readdirSync(scratch)).toEqual([]);
});
