import { chmodSync, existsSync, lstatSync, readFileSync, readlinkSync, rmSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { sharedFileSystem } from "../../cli/files/watch/folder.ts";
import { readTree, writeTree } from "../support/files.ts";
import { type Project, sharedProject } from "../support/project.ts";
import { until } from "../support/wait.ts";

const GITIGNORE = [
  "# a comment",
  "*.log",
  "!keep.log",
  "/top-only",
  "build/",
  "cache/**",
  "!cache/kept",
  "{a,b}.txt",
  "spaced\\ ",
  "trailing.txt   ",
  "\\#hash",
  "\\!bang",
  "[[:digit:]]x",
  "[!a-c]y",
  "doc/**/*.pdf",
  "./dotted",
  ".env",
].join("\n");

const NAMES =
  `a.log keep.log sub/b.log sub/keep.log top-only sub/top-only build/out build/forced sub/build/x sub/build2/build
cache/x cache/kept cache/deep/kept {a,b}.txt a.txt trailing.txt #hash !bang 1x ax ay dy doc/a.pdf doc/x/y/b.pdf x/doc/a.pdf dotted
sub/local.txt sub/deep/local.txt sub/anchored sub/deep/anchored we[i]rd/secret we[i]rd/plain excluded.txt src/app.js`.split(
    /\s/,
  );

let shop: Project;
const git = (...args) => execa("git", args, { cwd: shop.project, env: shop.env });

sharedProject(
  {
    files: {
      ...Object.fromEntries([...NAMES, "spaced "].map((name) => [name, name])),
      ".gitignore": GITIGNORE,
      "sub/.gitignore": "local.txt\n/anchored\n!b.log\n",
      "we[i]rd/.gitignore": "secret\n",
    },
  },
  (project) => {
    shop = project;
  },
);

const remoteNames = () => Object.keys(readTree(shop.remote)).sort();

test("what is synced is what git lists", async () => {
  await shop.ok(["stop"]);
  rmSync(shop.remote, { recursive: true });
  await git("init", "-q");
  await git("add", "-f", "build/forced");
  shop.write({ ".git/info/exclude": "excluded.txt\n" });
  await shop.ok(["start", "-d"]);
  expect(remoteNames()).toEqual(
    (await git("ls-files", "-zco", "--exclude-standard")).stdout.split("\0").filter(Boolean).sort(),
  );
});

test(".env is synced, a .git file is not, and a web server can read what is", async () => {
  shop.write({ ".env": "KEY=1", "module/.git": "gitdir: ../.git/modules/module", "module/run.sh": "" });
  chmodSync(join(shop.project, ".env"), 0o600);
  chmodSync(join(shop.project, "module/run.sh"), 0o700);
  await shop.ok(["sync", "flush"]);
  const modeOf = (path) => (statSync(join(shop.remote, path)).mode & 0o777).toString(8);
  expect([".env", "module", "module/run.sh"].map(modeOf)).toEqual(["644", "755", "755"]);
  expect(existsSync(join(shop.remote, "module/.git"))).toBe(false);
});

const isPolled = () => sharedFileSystem(shop.project, readFileSync("/proc/self/mounts", "utf8")) !== undefined;

test("later changes to .gitignore and vessel.yml are followed", async () => {
  shop.write({ "src/.gitignore": "\uFEFFsecret.txt\r\n" });
  // That disk is polled, so a pass with the old rules may be under way at any moment.
  if (isPolled()) await shop.ok(["sync", "flush"]);
  shop.write({ "src/secret.txt": "no", "src/public.txt": "yes" });
  await until(() => shop.remoteFile("src/public.txt"));
  expect(shop.remoteFile("src/secret.txt")).toBeUndefined();
  writeTree(shop.remote, { "a.log": "the machine's own" });
  shop.configure({ ignore: ["!sub/build/x", "!a.log", "later.txt"] });
  const saidEarlier = isPolled() ? (await shop.ok(["sync", "flush"])).stderr : "";
  shop.write({ "later.txt": "no" });
  await until(() => shop.remoteFile("sub/build/x") && shop.remoteFile("a.log"));
  expect([shop.remoteFile("later.txt"), shop.remoteFile("build/out")]).toEqual([undefined, undefined]);

  await git("add", "-f", "build/out");
  const { stdout, stderr } = await shop.ok(["--", "cat build/out"]);
  expect(stdout).toBe("build/out");
  expect(readTree(/Copies are in (.*)/.exec(`${saidEarlier}\n${stderr}`)[1])).toEqual({ "a.log": "the machine's own" });

  shop.write({ "vessel.yml": "name: [broken" });
  await shop.ok(["--", "true"]);
  expect((await shop.status()).problems[0].message).toContain("not in force");
  shop.configure({});
});

test("what git comes to track during a session is synced, and what a checkout removes goes", async () => {
  const commit = (...args) => git("-c", "user.name=test", "-c", "user.email=test@example.com", "commit", ...args);
  await commit("-qm", "first");
  await git("checkout", "-qb", "other");
  shop.write({ "one.log": "1", "two.log": "2", "lib/tracked.log": "3" });
  await shop.ok(["sync", "flush"]);
  await git("add", "-f", "one.log", "two.log");
  await until(() => shop.remoteFile("one.log"));
  await commit("-qm", "second");
  await git("init", "-q", "lib");
  await git("-C", "lib", "add", "tracked.log");
  expect((await shop.ok(["--", "cat lib/tracked.log"])).stdout).toBe("3");

  await git("rm", "-q", "one.log");
  await shop.ok(["--", "test ! -e one.log"]);
  await shop.ok(["stop"]);
  await git("checkout", "-qf", "-");
  await shop.ok(["start", "-d"]);
  await shop.ok(["--", "test ! -e two.log && echo built >two.log"]);
  expect(shop.has("two.log")).toBe(false);
});

test("diff works while paused, and changes neither side", async () => {
  await shop.ok(["sync", "flush"]);
  await shop.ok(["sync", "pause"]);
  expect((await shop.status()).session.state).toBe("paused");
  shop.write({ "here\nonly": "1", "src/app.js": "same size!", "ignored.log": "" });
  writeTree(shop.remote, { "there/only": "2", "src/app.js": "SAME SIZE!" });
  const before = shop.trees();
  const { differences } = await shop.json(["sync", "diff"]);
  expect(differences.map(({ path, change }) => [path, change])).toEqual([
    ["here\nonly", "only-local"],
    ["src/app.js", "modified"],
    ["there", "only-remote"],
    ["there/only", "only-remote"],
  ]);
  expect((await shop.ok(["sync", "diff"])).stdout).toContain("here\\nonly\n");
  expect((await shop.run(["sync", "flush"])).stderr).toContain("paused");
  expect((await shop.run(["--", "true"])).exitCode).toBe(1);
  expect(shop.trees()).toEqual(before);
  await shop.ok(["sync", "resume"]);
  expect(shop.remoteFile("src/app.js")).toBe("same size!");
  expect(await shop.json(["sync", "diff"])).toEqual({ differences: [] });
});

test("conflicts are told in plain words, and settled with the losing copy kept", async () => {
  shop.configure({ sync: { defaults: { mode: "two-way-safe" } } });
  await shop.ok(["sync", "flush"]);
  await shop.ok(["sync", "pause"]);
  const names = Array.from({ length: 12 }, (_, index) => `both/${index}`);
  shop.write(Object.fromEntries(names.map((name) => [name, "mine"])));
  writeTree(shop.remote, { ...Object.fromEntries(names.map((name) => [name, "theirs"])) });
  await shop.ok(["sync", "resume"]);
  expect(await shop.run(["sync", "flush"])).toMatchObject({
    exitCode: 1,
    stderr: expect.stringContaining("both/0 was changed on both sides"),
  });
  expect((await shop.run(["sync", "resolve", "--keep", "local"])).exitCode).toBe(2);

  const one = await shop.json(["sync", "resolve", "0", "--keep", "remote"], { cwd: join(shop.project, "both") });
  expect([shop.read("both/0"), readTree(one.keptIn)]).toEqual(["theirs", { "both/0": "mine" }]);
  const rest = await shop.json(["sync", "resolve", "--all", "--keep", "local"]);
  expect(readTree(rest.keptIn)).toEqual(Object.fromEntries(names.slice(1).map((name) => [name, "theirs"])));
  expect(shop.remoteFile("both/11")).toBe("mine");
  await shop.ok(["sync", "flush"]);
});

test("an ignored file does not hold up its folder's deletion, and is kept", async () => {
  writeTree(shop.remote, { "both/debug.log": "ignored" });
  rmSync(join(shop.project, "both"), { recursive: true });
  await shop.ok(["sync", "flush"]);
  const [, keptIn] = /\(both\/debug\.log\) is in (.*)/.exec(await shop.log());
  expect([existsSync(join(shop.remote, "both")), readTree(keptIn)]).toEqual([false, { "both/debug.log": "ignored" }]);
});

test("modes, links and version control are settable, and reset deletes nothing", async () => {
  shop.configure({
    sync: { defaults: { mode: "one-way-replica", symlinks: "posix-raw", ignoreVcs: false, fileMode: "0640" } },
  });
  await shop.ok(["sync", "flush"]);
  symlinkSync("/etc/hostname", join(shop.project, "raw"));
  writeTree(shop.remote, { "stray.txt": "" });
  await shop.ok(["sync", "flush"]);
  expect(readlinkSync(join(shop.remote, "raw"))).toBe("/etc/hostname");
  expect([shop.has("stray.txt"), shop.remoteFile("stray.txt")]).toEqual([false, undefined]);
  expect(lstatSync(join(shop.remote, ".git/HEAD")).mode & 0o777).toBe(0o640);

  shop.configure({ sync: { defaults: { symlinks: "ignore" } } });
  await shop.ok(["stop"]);
  rmSync(join(shop.project, "ax"));
  await shop.ok(["sync", "reset"]);
  expect(shop.read("ax")).toBe("ax");
});

test("a side that is polled still syncs, and commands are still current", async () => {
  shop.configure({ sync: { defaults: { symlinks: "ignore", watch: "poll" } } });
  await shop.ok(["start", "-d"]);
  shop.write({ "polled.txt": "1" });
  await until(() => shop.remoteFile("polled.txt"));
  shop.write({ "polled.txt": "2" });
  expect((await shop.ok(["--", "cat polled.txt | tee copy.txt"])).stdout).toBe("2");
  expect(shop.read("copy.txt")).toBe("2");
});
