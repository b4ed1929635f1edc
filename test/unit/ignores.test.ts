import { execFileSync, spawnSync } from "node:child_process";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { walk } from "../../cli/core/tree.ts";
import { createMatcher } from "../../cli/files/ignores/match.ts";
import { ignorePatterns } from "../../cli/files/ignores/rules.ts";
import { ENCODINGS } from "../support/config.ts";
import { tempFolder, writeTree } from "../support/files.ts";

async function synced(local, settings = {}) {
  const ignored = createMatcher(
    await ignorePatterns({ local, ignore: [], gitignore: true, ignoreVcs: true, ...settings }),
  );
  const files = [];
  walk(local, (path, entry) => !ignored(path, entry.isDirectory()) && (entry.isDirectory() || !files.push(path)));
  return files.sort();
}

function git(cwd, ...args) {
  const env = { ...process.env, GIT_CONFIG_GLOBAL: "/dev/null" };
  return execFileSync("git", args, { cwd, env, encoding: "utf8" });
}

const listedByGit = (folder) =>
  git(folder, "ls-files", "-zco", "--exclude-standard").split("\0").filter(Boolean).sort();

test("random .gitignore files, nested and above, leave the files that git lists", async () => {
  const folders = ["", "a/", "b/", "a/a/", "a/b/", "a/b/a/"];
  const root = tempFolder(
    Object.fromEntries(folders.flatMap((folder) => ["x", "y.js", "{x}"].map((name) => [folder + name, ""]))),
  );
  git(root, "init", "-q");
  const segment = fc.constantFrom(
    "a",
    "b",
    "x",
    "*",
    "**",
    "*.js",
    "?",
    "[ab]",
    "[!x]",
    "{x}",
    "y.*",
    "\\x",
    ".",
    "[",
    "x ",
  );
  const line = fc
    .tuple(
      fc.constantFrom("", "", "!", "#"),
      fc.constantFrom("", "", "/"),
      fc.array(segment, { minLength: 1, maxLength: 3 }),
      fc.constantFrom("", "", "/"),
    )
    .map(([sign, anchor, segments, end]) => `${sign}${anchor}${segments.join("/")}${end}`);
  const file = fc.array(line, { maxLength: 4 }).map((lines) => lines.join("\n"));
  const check = async (top, inner, deep) => {
    writeTree(root, { ".gitignore": top, "a/.gitignore": inner, "a/b/.gitignore": deep });
    expect(await synced(root)).toEqual(listedByGit(root));
    const ignoredWhole = spawnSync("git", ["check-ignore", "a"], { cwd: root }).status === 0;
    if (!ignoredWhole) expect(await synced(join(root, "a"))).toEqual(listedByGit(join(root, "a")));
  };
  await fc.assert(fc.asyncProperty(file, file, file, check), {
    seed: 7,
    numRuns: Number(process.env.VESSEL_RUNS ?? 20),
  });
});

test.each(Object.keys(ENCODINGS))("a .gitignore saved as %s reads like a clean one", async (encoding) => {
  const folder = tempFolder({
    ".gitignore": ENCODINGS[encoding]("café.txt  \nbuild/\n"),
    "café.txt": "",
    "build/x": "",
    kept: "",
  });
  expect(await synced(folder)).toEqual([".gitignore", "kept"]);
});

test("a path comes back from below an ignored folder, and nothing else does", async () => {
  const folder = tempFolder({
    ".gitignore": "dist\n",
    "dist/a/keep.js": "",
    "dist/a/other.js": "",
    "dist/b.js": "",
    "dist/c/d.map": "",
  });
  expect(await synced(folder, { ignore: ["!dist/a/keep.js", "!./dist/c/*.map"] })).toEqual([
    ".gitignore",
    "dist/a/keep.js",
    "dist/c/d.map",
  ]);
});

test(".env files are synced unless vessel.yml says not, and a Python environment of that name is not", async () => {
  const folder = tempFolder({ ".gitignore": ".env*\n", ".env.local": "", "api/.env": "", ".env/bin/python": "" });
  expect(await synced(folder)).toEqual([".env.local", ".gitignore", "api/.env"]);
  expect(await synced(folder, { ignore: [".env*"] })).toEqual([".gitignore"]);
});

test("vessel's own state is never synced, and a .git folder only without its locks", async () => {
  const folder = tempFolder({
    ".git/HEAD": "",
    ".git/refs/x.lock": "",
    "sub/.git": "",
    "yarn.lock": "",
    "state/key": "",
  });
  process.env.VESSEL_HOME = join(folder, "state");
  expect(await synced(folder, { ignoreVcs: false, gitignore: false, ignore: ["!state"] })).toEqual([
    ".git/HEAD",
    "yarn.lock",
  ]);
});

test("a worktree has the excludes of its main repository, and keeps a tracked file that they match", async () => {
  const root = tempFolder({ "main/tracked.log": "" });
  const [main, linked] = [join(root, "main"), join(root, "linked")];
  git(main, "init", "-q");
  git(main, "add", ".");
  git(main, "-c", "user.name=test", "-c", "user.email=test@example.com", "commit", "-qm", "first");
  git(main, "worktree", "add", "-q", linked);
  writeTree(root, { "main/.git/info/exclude": "*.log\n", "linked/stray.log": "", "linked/new.txt": "" });
  expect(await synced(linked)).toEqual(["new.txt", "tracked.log"]);
});

test("a list of many thousands of patterns is still matched", () => {
  const ignored = createMatcher(Array.from({ length: 20_000 }, (_, index) => `/packages/number-${index}/**/*.log`));
  expect([ignored("packages/number-19999/a/b.log", false), ignored("packages/other/b.log", false)]).toEqual([
    true,
    false,
  ]);
});

const wide = (text) => Buffer.from(text, "utf16le");

test.each([
  ["UTF-16 appended to UTF-8", ["*.log\n\n*.key\n", wide("café.txt\r\n")]],
  ["UTF-16 appended to an odd number of bytes", ["# x\n*.log\n*.key\n#odd\n", wide("café.txt\r\n")]],
  ["UTF-8 appended to UTF-16", [wide("\uFEFF*.log\r\n"), "*.key\ncafé.txt"]],
  ["each in turn", ["*.log\n", wide("café.txt\r\n中上\r\n"), "*.key\n", wide("# end\r\n")]],
  ["Windows-1252", [Buffer.from("*.log\r\n*.key\r\ncafé.txt\r\n", "latin1")]],
])("a .gitignore of %s keeps every rule", async (_, parts) => {
  const content = Buffer.concat(parts.map((part) => Buffer.from(part)));
  const folder = tempFolder({ ".gitignore": content, "a.log": "", "prod.key": "", "café.txt": "", kept: "" });
  expect(await synced(folder)).toEqual([".gitignore", "kept"]);
});

test("the excludes that the user's git config names count, and a repository that ignores the whole folder does not", async () => {
  const root = tempFolder({ mine: "*.swp\n", "repo/app/a.swp": "", "repo/app/kept": "" });
  const repository = join(root, "repo");
  git(repository, "init", "-q");
  git(repository, "config", "core.excludesFile", join(root, "mine"));
  expect(await synced(join(repository, "app"))).toEqual(["kept"]);
  writeTree(repository, { ".gitignore": "*\n" });
  expect(await synced(join(repository, "app"))).toEqual(["a.swp", "kept"]);
});
