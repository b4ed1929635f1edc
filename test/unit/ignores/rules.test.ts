import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { createMatcher } from "../../../cli/files/ignores/match.ts";
import { readIgnores } from "../../../cli/files/ignores/rules.ts";
import { describeLargeSync } from "../../../cli/files/sync/progress.ts";
import { ENCODINGS } from "../../support/config.ts";
import { tempFolder, writeTree } from "../../support/files.ts";
import { git, settingsFor, synced } from "../../support/ignores.ts";

const empty = (...names) => Object.fromEntries(names.map((name) => [name, ""]));

/** A repository with these files, in which `tracked` are added whatever the rules say. */
function repositoryOf(files, tracked = [], folder = tempFolder()) {
  git(writeTree(folder, files), "init", "-q");
  if (tracked.length > 0) git(folder, "add", "-f", "--", ...tracked);
  return folder;
}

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
  git(main, "commit", "-qm", "first");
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

test.each([
  ["two CRs, as the Mac's Icon line has", "Icon\r\r\n", ["Icon/x", "a.log"]],
  ["a CR in brackets", "Icon[\r]\n*.log\n", ["Icon/x"]],
  ["a CR in the middle", "*.log\rIcon\n", ["Icon\r", "Icon/x", "a.log"]],
  ["only CRs", "*.log\rIcon\r", ["Icon\r"]],
])("a line with %s ends where it should", async (_, rules, kept) => {
  const folder = tempFolder({ ".gitignore": rules, ...empty("Icon\r", "Icon/x", "a.log") });
  expect(await synced(folder)).toEqual([".gitignore", ...kept]);
});

test("a tracked file is synced where git's reading of the rules is not ours", async () => {
  // Git makes nothing of UTF-16, and its `?` is one byte.
  const rules = { ".gitignore": "caf?\n", "w/.gitignore": ENCODINGS["UTF-16LE"]("*.log\n") };
  const folder = repositoryOf({ ...rules, ...empty("café/menu", "w/a.log") }, ["."]);
  expect(await synced(folder)).toEqual([".gitignore", "café/menu", "w/.gitignore", "w/a.log"]);
});

test.each([
  ["api/.gitignore", ".env", "api/.env"],
  [".gitignore", "/api/.env/", "api/.env"],
  [".gitignore", ".env.*", "api/.env.py311"],
  [".gitignore", "*.bak", ".env.bak"],
])("%s with %s keeps the folder %s out, and lets files of such names through", async (file, rule, name) => {
  const folder = tempFolder({ [file]: rule, ...empty(`${name}/bin/python`, "api/v2/.env", "api/.env.test") });
  expect(await synced(folder)).toEqual([file, "api/.env.test", "api/v2/.env"].sort());
});

test("a folder called .env that git does not ignore is synced", async () => {
  const folder = tempFolder({ ".gitignore": "/.env/\n", ...empty(".env/x", "api/.env/a", ".env.d/b") });
  expect(await synced(folder)).toEqual([".env.d/b", ".gitignore", "api/.env/a"]);
});

test.each([
  [false, [], [".git/logs/HEAD", ".hg/x", "lib/.git/HEAD", "lib/a"]],
  [false, [".git/"], [".hg/x", "lib/a"]],
  [false, ["/.git"], [".hg/x", "lib/.git/HEAD", "lib/a"]],
  [false, [".*"], ["lib/a"]],
  [false, ["/lib/*", ".git/logs"], [".hg/x"]],
  [false, [".git", "!/lib/.git"], [".hg/x", "lib/.git/HEAD", "lib/a"]],
  [true, ["!*"], ["lib/a"]],
  [true, ["!.git"], [".git/logs/HEAD", "lib/.git/HEAD", "lib/a"]],
  [true, ["!/.hg/"], [".hg/x", "lib/a"]],
])("with ignoreVcs %s and ignore %j, the user has the last word", async (ignoreVcs, ignore, kept) => {
  const files = empty(".git/logs/HEAD", ".git/index.lock", ".hg/x", "lib/.git/HEAD", "lib/a", "module/.git");
  const folder = tempFolder({ ...files, ".gitignore": "logs\n" });
  expect((await synced(folder, { ignoreVcs, ignore })).filter((path) => path !== ".gitignore")).toEqual(kept);
});

test("the user's patterns overrule what git tracks, and bring back a whole folder with a tracked file in it", async () => {
  const files = {
    ".gitignore": "dist\n",
    ...empty("dist/forced", "dist/built", "a.psd", "t/.svn/entries", "t/.svn/x"),
  };
  const folder = repositoryOf(files, ["dist/forced", "a.psd", "t/.svn/entries"]);
  expect(await synced(folder)).toEqual([".gitignore", "a.psd", "dist/forced", "t/.svn/entries"]);
  expect(await synced(folder, { ignore: ["*.psd", "dist", "t"] })).toEqual([".gitignore"]);
  expect(await synced(folder, { ignore: ["!dist"] })).toContain("dist/built");
});

test("a submodule is synced from below an ignored folder, by its own rules, and a clone that git ignores is not", async () => {
  const library = repositoryOf({ ".gitignore": "*.o\n", ...empty("a.log", "prebuilt.o") }, ["."]);
  git(library, "commit", "-qm", "first");
  const folder = repositoryOf({ ".gitignore": "vendor/\n*.log\n", "vendor/other": "" });
  git(folder, "-c", "protocol.file.allow=always", "submodule", "add", "-q", "-f", library, "vendor/lib");
  git(folder, "clone", "-q", library, "vendor/clone");
  git(library, "worktree", "add", "-q", join(folder, "tree"));
  writeTree(folder, empty("vendor/lib/new.log", "vendor/lib/new.o", "tree/new.o", "broken/a.log"));
  mkdirSync(join(folder, "broken/.git"));
  const inside = (name) => [".gitignore", "a.log", "prebuilt.o"].map((path) => `${name}/${path}`);
  const outside = [".gitignore", ".gitmodules", ...inside("tree")];
  // As in a hook.
  vi.stubEnv("GIT_INDEX_FILE", join(folder, ".git/index"));
  onTestFinished(() => void vi.unstubAllEnvs());
  expect(await synced(folder)).toEqual([...outside, ...inside("vendor/lib"), "vendor/lib/new.log"].sort());
  expect(await synced(folder, { ignore: ["vendor"] })).toEqual(outside);
});

test("core.ignorecase and core.precomposeUnicode count for the rules and for the tracked names", async () => {
  const nfd = (text) => text.normalize("NFD");
  const folder = repositoryOf({ ".gitignore": "Build/\n*.pem\nrésumé/\n", ...empty("résumé/été.txt", "a.pem") }, ["."]);
  const others = ["build/x", "KEY.PEM", nfd("résumé/x")];
  const twins = ["A.pem", nfd("résumé/été.txt"), `${nfd("résumé")}/été.txt`];
  writeTree(folder, empty(...others, ...twins));
  expect(await synced(folder)).toEqual(expect.arrayContaining(others));
  git(folder, "config", "core.ignorecase", "true");
  git(folder, "config", "core.precomposeUnicode", "true");
  expect(await synced(folder)).toEqual([".gitignore", "a.pem", "résumé/été.txt", ...twins].sort());
});

test("a committed folder of dependencies costs a few patterns, not one for each file", async () => {
  const names = Array.from({ length: 600 }, (_, index) => `deps/${index % 30}/${index}.js`);
  const folder = repositoryOf({ ".gitignore": "deps\n", ...empty(...names) }, ["deps"]);
  writeTree(folder, empty("deps/.cache/x", "deps/1/built.o"));
  expect(await synced(folder)).toEqual([".gitignore", ...names].sort());
  expect((await readIgnores(settingsFor(folder))).patterns.length).toBeLessThan(30);
});

test.each([
  ["a nested repository's index", (folder) => git(join(folder, "lib"), "add", "-f", "a.log")],
  ["the repository's settings", (folder) => git(folder, "config", "core.ignorecase", "true")],
  ["a .gitignore that ignores itself", (folder) => writeTree(folder, { "cache/.gitignore": "" })],
])("a list knows that it is out of date after a change of %s", async (_, change) => {
  const folder = repositoryOf({ "cache/.gitignore": "*" });
  repositoryOf(empty("a.log"), [], join(folder, "lib"));
  const { sources } = await readIgnores(settingsFor(folder));
  expect(sources.changed).toBe(false);
  change(folder);
  expect(sources.changed).toBe(true);
});

test("the advice on a large first sync names only what git does not track", async () => {
  const source = ["src/a", "src/b", "src/c"];
  const folder = repositoryOf({ ...Object.fromEntries(source.map((name) => [name, "x".repeat(20 << 20)])) });
  git(folder, "add", "-N", "src");
  const advice = () => describeLargeSync(settingsFor(folder), { files: 4, totalFileSize: 100 << 20 });
  expect(await advice()).not.toMatch(/src|ignore/);
  writeTree(folder, { "src/out/bundle": "x".repeat(6 << 20) });
  expect(await advice()).toMatch(/track:\n {2}src\/out \(6.0 MB\)\n.*ignore: \["\/src\/out"\]/);
});
