import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { writeTree } from "../support/files.ts";
import { startMiseMirror } from "../support/mise-mirror.ts";
import { newProject, Project } from "../support/project.ts";
import { until } from "../support/wait.ts";

describe("a machine with tools, a path, a repository and a folder that is copied back", () => {
  let shop: Project;
  let mirror: Awaited<ReturnType<typeof startMiseMirror>>;
  let started: string;
  const git = (...args) => execFileSync("git", args, { cwd: shop.project, encoding: "utf8", stdio: "pipe" }).trim();
  const there = async (line) => (await shop.ok(["--", line])).stdout;
  const FINDS = "echo $(node -v) $(pnpm -v) $(greet)";
  const FOUND = "v22.21.1 9.15.9 hello";

  beforeAll(async () => {
    mirror = await startMiseMirror();
    shop = new Project({
      files: {
        ".gitignore": "/vendor\n/bin\n",
        "mise.toml": `[tools]\nnode = "18"\n[env]\nX = "{{ exec(command='touch ran') }}"\n`,
        ".tool-versions": "nodejs 18\n",
      },
      config: {
        env: mirror.env,
        tools: { pnpm: "9", node: "22" },
        packages: ["dash", "no-such-package"],
        path: ["bin"],
        git: true,
        copyBack: ["vendor"],
        setup: [
          "mkdir -p bin && echo 'echo hello' >bin/greet && chmod +x bin/greet",
          `(${FINDS}; git describe) >~/setup`,
        ],
        services: { finder: `${FINDS} >~/service; sleep 600` },
      },
    });
    git("init", "-qb", "main");
    git("config", "user.name", "Ada");
    git("config", "user.email", "ada@example.com");
    git("add", "-A");
    git("commit", "-qm", "First");
    git("tag", "-am", "One", "v1");
    await shop.init();
    started = (await shop.ok(["start", "-d", "--trust"])).all;
  }, 300_000);
  afterAll(async () => {
    await shop?.dispose();
    mirror?.stop();
  });

  test("setup, services, commands, login shells and plain ssh find the same programs", async () => {
    expect(started).toMatch(/Installing node 22.*Installing pnpm 9/s);
    expect(started).toMatch(/which\s+lacks:\s+no-such-package\./);
    expect(shop.remoteFile("../setup")).toBe(`${FOUND}\nv1\n`);
    expect(await until(() => shop.remoteFile("../service"))).toBe(`${FOUND}\n`);
    expect((await shop.ok(["--", "pnpm", "-v"])).stdout).toBe("9.15.9");
    expect((await shop.ok(["ssh"], { input: `${FINDS}\n` })).stdout).toContain(FOUND);
    const ssh = await execa("ssh", ["-F", join(shop.vesselHome, "ssh_config"), "vessel-shop", FINDS]);
    expect(ssh.stdout).toBe(FOUND);
    expect(shop.has("ran")).toBe(false);
  });

  test("the repository follows unasked, and a commit made on the machine can be fetched", async () => {
    git("checkout", "-qb", "next");
    await until(() => shop.remoteFile(".git/HEAD") === "ref: refs/heads/next\n");
    git("commit", "--allow-empty", "-qm", "Second");
    expect(await there("git describe --dirty; git status --porcelain")).toBe(git("describe"));

    const { all } = await shop.ok(["--", "git commit --allow-empty -qm Third"]);
    await execa("sh", ["-c", /git fetch .*/.exec(all)[0]], { cwd: shop.project });
    expect(git("log", "--branches=from-machine-*", "--format=%s")).toBe("Third\nSecond\nFirst");
  });

  test("vendor is copied and refreshed until the user installs there", async () => {
    await there("mkdir -p vendor/a vendor/b; printf one >vendor/a/one.php; printf two >vendor/b/two.php");
    await until(() => shop.read("vendor/b/two.php") === "two");
    await there("rm -r vendor/b; echo changed >vendor/a/one.php");
    await until(() => shop.read("vendor/a/one.php") === "changed\n" && !shop.has("vendor/b"));

    shop.write({ "vendor/a/one.php": "mine" });
    await there("printf theirs >vendor/a/one.php");
    await until(async () => /vendor is not copied/.test(await shop.log()));
    expect([shop.read("vendor/a/one.php"), shop.remoteFile("vendor/a/one.php")]).toEqual(["mine", "theirs"]);
    expect(existsSync(join(shop.remote, "vendor/.vessel-copy"))).toBe(false);
  });

  test("a wiped folder gets its repository back, and the tools are not downloaded again", async () => {
    const asked = mirror.asked.length;
    rmSync(shop.remote, { recursive: true });
    await until(async () => (await shop.run(["--", `${FINDS}; git status -sb`])).stdout === `${FOUND}\n## next`);
    expect(mirror.asked).toHaveLength(asked);
    expect(readFileSync(join(shop.project, ".git/HEAD"), "utf8")).toContain("next");
  });

  test("a tool that does not exist is named, and a changed list is followed", async () => {
    shop.configure({ tools: { nodee: "22" } });
    await shop.ok(["--", "true"]);
    expect((await shop.status()).problems[0].message).toMatch(/^Could not install the tool nodee 22: /);
    shop.configure({ tools: { node: "22", yarn: "4" }, setup: [] });
    expect(await there("yarn -v")).toBe("4.9.2");
  });
});

test("a local machine finds the toolchains of this computer's rustup, from a rustup home of its own", async () => {
  const shop = newProject({ env: { RUSTUP_HOME: "" } });
  writeTree(shop.home, { ".rustup/settings.toml": "mine ", ".rustup/toolchains/stable/rustc": "compiler" });
  await shop.init();
  const line = 'cd "$RUSTUP_HOME" && cat settings.toml toolchains/stable/rustc && echo theirs >settings.toml';
  expect((await shop.ok(["--", line])).stdout).toBe("mine compiler");
  expect(readFileSync(join(shop.home, ".rustup/settings.toml"), "utf8")).toBe("mine ");
});
