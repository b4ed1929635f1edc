import {
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  renameSync,
  rmSync,
  statSync,
  symlinkSync,
  truncateSync,
  unlinkSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { readTree, writeTree } from "../support/files.ts";
import { newProject, outputOf } from "../support/project.ts";
import { until } from "../support/wait.ts";

const remove = (path) => rmSync(path, { recursive: true, force: true });

test("a snapshot is byte-exact, leaves the project's repository alone, and a restore can be undone", async () => {
  const files = {
    ".gitattributes": "* text=auto eol=lf ident filter=upper\n*.u16 working-tree-encoding=UTF-16\n",
    ".gitignore": "cache\n",
    "crlf.txt": "a\r\nb\r\n$Id$",
    "plain.u16": "not UTF-16",
    "run.sh": "#!/bin/sh",
    'odd "name"\n*.txt': "odd",
    "nested/lib.js": "lib",
    "cache/x": "ignored",
  };
  const shop = newProject({ files });
  writeTree(shop.home, {
    ".gitconfig": '[core]\nautocrlf = true\n[filter "upper"]\nclean = tr a-z A-Z\n[commit]\ngpgsign = true\n',
  });
  for (const folder of [".", "nested"]) await execa("git", ["init", "-q", folder], { cwd: shop.project });
  chmodSync(join(shop.project, "run.sh"), 0o755);
  symlinkSync("/nowhere", join(shop.project, "link"));
  mkdirSync(join(shop.project, "empty/inner"), { recursive: true });
  const original = readTree(shop.project);
  const { id } = await shop.json(["snapshot", "save", "before"], {
    env: { GIT_INDEX_FILE: join(shop.project, ".git/index") },
  });

  for (const path of ["crlf.txt", "plain.u16", "run.sh", "link", "empty", "nested/lib.js", "vessel.yml"])
    remove(join(shop.project, path));
  shop.write({ "new/file.txt": "new", "run.sh/now-a-folder": "", ".gitignore": "", "cache/x": "changed" });
  const damaged = readTree(shop.project);
  expect((await shop.json(["snapshot", "diff", "before"])).changes).toContainEqual({
    sync: "project",
    path: "crlf.txt",
    change: "deleted",
  });
  expect((await shop.run(["snapshot", "restore", id])).exitCode).toBe(2);
  expect((await shop.run(["snapshot", "restore", id, "nope", "--yes"])).stderr).toContain("does not hold nope");
  expect(readTree(shop.project)).toEqual(damaged);

  const { undo } = await shop.json(["snapshot", "restore", "before", "--yes"]);
  expect(readTree(shop.project)).toEqual({ ...original, "cache/x": "changed" });
  expect(statSync(join(shop.project, "run.sh")).mode & 0o100).toBe(0o100);
  expect([readlinkSync(join(shop.project, "link")), shop.has("empty/inner"), shop.has("new")]).toEqual([
    "/nowhere",
    true,
    false,
  ]);
  expect((await shop.json(["snapshot", "list"])).map((snapshot) => snapshot.id)).toEqual([undo, id]);

  await shop.ok(["snapshot", "restore", undo, "--yes"]);
  expect(readTree(shop.project)).toEqual(damaged);
  await shop.ok(["snapshot", "restore", id, "lib.js", "--yes"], { cwd: join(shop.project, "nested") });
  expect(readTree(shop.project)).toEqual({ ...damaged, "nested/lib.js": "lib" });
});

test("branches are exchanged through a git repository, and diverged ones are never overwritten", async () => {
  const [mine, theirs] = [newProject({ files: { "a.txt": "1", ".env": "KEY=1" } }), newProject()];
  const shared = join(mine.root, "shared.git");
  const first = await mine.json(["snapshot", "save", "first"]);
  await mine.ok(["snapshot", "branch", "experiment"]);
  mine.write({ "a.txt": "2" });
  await mine.ok(["snapshot", "save"]);
  expect(await mine.run(["snapshot", "push", shared])).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining("hold .env"),
  });
  expect(existsSync(shared)).toBe(false);
  await mine.ok(["snapshot", "push", shared, "--yes"]);

  expect((await theirs.json(["snapshot", "pull", `file://${shared}`, "main"])).branches).toMatchObject([
    { branch: "main", result: "created" },
  ]);
  expect(await theirs.json(["snapshot", "list"])).toEqual([first]);
  await theirs.ok(["snapshot", "restore", "first", "--yes"]);
  expect(theirs.read("a.txt")).toBe("1");

  const objects = () =>
    readdirSync(join(shared, "objects"), { recursive: true }).filter((path) => path.length > 10).length;
  const before = objects();
  theirs.write({ "b.txt": "theirs" });
  const newer = await theirs.json(["snapshot", "save"]);
  await theirs.ok(["snapshot", "push", shared, "--yes"]);
  // The commit, three trees and the one new file.
  expect(objects() - before).toBe(5);

  await mine.ok(["snapshot", "branch", "main"]);
  expect(await mine.json(["snapshot", "list"])).toEqual([first]);
  const own = await mine.json(["snapshot", "save"]);
  for (const direction of [["push", "--yes"], ["pull"]]) {
    const result = await mine.run(["snapshot", ...direction, shared]);
    expect(result).toMatchObject({
      exitCode: 1,
      stdout: "experiment: up to date\nmain: diverged",
      stderr: expect.stringContaining(newer.id),
    });
  }
  expect((await mine.json(["snapshot", "list"]))[0].id).toBe(own.id);
  expect((await execa("git", ["-C", shared, "rev-parse", "vessel/main"])).stdout).toContain(newer.id);
});

test("an rm -rf on the machine is one command to undo, and a database survives destroy", async () => {
  const files = Object.fromEntries(Array.from({ length: 30 }, (_, index) => [`src/${index}.js`, `${index}`]));
  const data = {
    db: { path: "storage/db", before: ["echo before >> ~/data.log"], after: ["echo after >> ~/data.log"] },
  };
  const shop = await newProject({ files: { ...files, "video.mp4": "" }, config: { data } }).init();
  truncateSync(join(shop.project, "video.mp4"), 21 << 20);
  expect((await shop.ok(["start", "-d"])).stderr).toMatch(/leave out 1 file larger than 20 MB.*video\.mp4/);
  expect(await shop.json(["snapshot", "list"])).toMatchObject([{ kind: "session" }]);
  shop.write({ "settled.txt": "" });
  await until(async () => (await shop.json(["snapshot", "list"])).length > 1);

  shop.write({ "src/0.js": "edited a moment before" });
  const { stderr } = await shop.ok(["--", "touch first; sleep 0.025; rm -rf src video.mp4"]);
  expect(stderr).toMatch(/deleted \d+ files? here/);
  expect(shop.has("src")).toBe(false);
  shop.write({ "settled.txt": "edited since" });
  await shop.ok([...stderr.matchAll(/vessel (snapshot restore .*)/g)].at(-1)[1].split(" "));
  expect(statSync(join(shop.project, "video.mp4")).size).toBe(21 << 20);
  expect(readTree(shop.project)).toMatchObject({
    ...files,
    "src/0.js": "edited a moment before",
    "settled.txt": "edited since",
  });

  const sql = async (statement) => (await shop.ok(["--", "sqlite3", "storage/db/shop.sqlite", statement])).stdout;
  await shop.ok(["--", "mkdir -p storage ~/real && ln -s ~/real storage/db"]);
  await sql("create table orders (item); insert into orders values ('tea')");
  await shop.ok(["snapshot", "save", "with-data"]);
  expect([shop.has("storage/db"), readFileSync(join(shop.remote, "../data.log"), "utf8")]).toEqual([
    false,
    "before\nafter\n",
  ]);
  await shop.ok(["destroy", "--yes"]);
  await shop.init();
  await shop.ok(["start", "-d"]);
  await shop.ok(["snapshot", "restore", "with-data", "--yes"]);
  expect(await sql("select item from orders; insert into orders values ('milk')")).toBe("tea");
  const { undo } = await shop.json(["snapshot", "restore", "with-data", "db", "--yes"]);
  expect(await sql("select count(*) from orders")).toBe("1");
  await shop.ok(["snapshot", "restore", undo, "--yes"]);
  expect(await sql("select count(*) from orders")).toBe("2");
  expect((await shop.run(["snapshot", "restore", undo, "storage/db/shop.sqlite"])).stderr).toContain(`${undo} db`);

  shop.configure({ data: { db: { path: "storage/db", before: ["echo stopping; sleep 600"], after: ["touch ~/up"] } } });
  const save = shop.run(["snapshot", "save", "cut-short"]);
  const output = outputOf(save);
  await until(() => output().includes("\nstopping"));
  save.kill("SIGINT");
  expect([(await save).exitCode, shop.remoteFile("../up")]).toEqual([130, ""]);
});

test("a save follows each change of vessel.yml, whatever was kept of the last, and goes on from packed refs", async () => {
  const shop = newProject({ files: { "a.txt": "a", "b.txt": "b" }, config: { ignore: ["a.txt"] } });
  const first = await shop.json(["snapshot", "save"]);
  await shop.ok(["snapshot", "save"]);
  const repository = join(shop.vesselHome, "snapshots", readdirSync(join(shop.vesselHome, "snapshots"))[0]);
  await execa("git", ["--git-dir", repository, "pack-refs", "--all"]);
  shop.configure({ ignore: ["b.txt"] });
  await shop.ok(["snapshot", "save"]);
  writeTree(repository, {
    "parsed-config": readFileSync(join(repository, "parsed-config"), "utf8").replace("b.txt", "c.txt"),
  });
  const last = await shop.json(["snapshot", "save"]);
  const { changes } = await shop.json(["snapshot", "diff", first.id, last.id]);
  expect(changes.map(({ change, path }) => `${change} ${path}`)).toEqual([
    "added a.txt",
    "deleted b.txt",
    "modified vessel.yml",
  ]);
  expect(await shop.json(["snapshot", "list"])).toHaveLength(4);
});

test("saves at the same moment all land on the branch, and each names what it cannot hold", async () => {
  const shop = newProject({ files: { ".GIT": "" } });
  const misnamed = Buffer.concat([Buffer.from(`${shop.project}/dir`), Buffer.from([0xfe])]);
  mkdirSync(misnamed);
  writeFileSync(Buffer.concat([misnamed, Buffer.from("/f")]), "");
  const saves = await Promise.all(["a", "b", "c", "d"].map((name) => shop.ok(["snapshot", "save", name])));
  expect(saves[0].stderr).toMatch(/\.GIT is left out.*dir\uFFFD is left out/s);
  expect((await shop.json(["snapshot", "list"])).map(({ name }) => name).sort()).toEqual(["a", "b", "c", "d"]);
  expect((await shop.run(["snapshot", "branch", "main/x"])).stderr).toContain("beside main");
});

test("a sync's files are restored only into the folder that they came from", async () => {
  const sync = (local) => ({ sync: { assets: { local, remote: "~/assets" } } });
  const shop = newProject({ config: sync("../assets") });
  writeTree(shop.root, { "assets/a": "saved", "other/mine": "mine" });
  await shop.ok(["snapshot", "save", "first", "--trust"]);
  writeTree(shop.root, { "assets/a": "edited" });
  shop.configure(sync("../other"));
  const restore = () => shop.ok(["snapshot", "restore", "first", "--yes", "--trust"]);
  expect((await restore()).stderr).toMatch(/Left out: assets.*restore once more/);
  await restore();
  expect(["assets", "other"].map((name) => readTree(join(shop.root, name)))).toEqual([
    { a: "saved" },
    { mine: "mine" },
  ]);
});

test("a deletion is told to the command that caused it, in the foreground, and after a session that nobody watched", async () => {
  const shop = await newProject({ files: { "notes.txt": "notes", "draft.txt": "draft", ".env": "KEY=1" } }).init();
  const start = shop.run(["start"]);
  const foreground = outputOf(start);
  await until(() => foreground().includes("Ready"));
  // The command outlasts the pass, as a build would.
  const { stderr } = await shop.ok(["--", `rm .env; while [ -e '${shop.project}/.env' ]; do sleep 0.1; done; sleep 1`]);
  for (const text of [stderr, foreground()]) expect(text.match(/deleted 1 file here.*\n {2}\.env\n/g)).toHaveLength(1);
  start.kill("SIGINT");
  await start;

  await shop.ok(["start", "-d"]);
  remove(join(shop.remote, "notes.txt"));
  await until(async () => (await shop.log()).includes("  notes.txt"));
  process.kill((await shop.status()).session.pid, "SIGKILL");
  await until(() => shop.sessionProcesses().length === 0);
  const later = (await shop.ok(["start", "-d"])).stderr;
  await shop.ok(/vessel (snapshot restore .*)/.exec(later)[1].split(" "));
  expect([shop.read("notes.txt"), shop.has(".env")]).toEqual(["notes", false]);
  expect((await shop.ok(["--", "true"])).stderr).not.toContain("deleted");
});

test("a restore undoes a rename by letter case or by composition, and replaces links", async () => {
  const files = { "Components/Button.js": "button", "Components/Deep/x": "x", "café.txt": "menu", "KEY.pem": "old" };
  const shop = newProject({ files });
  const at = (path) => join(shop.project, path);
  mkdirSync(at("Empty"));
  const listed = () => [readdirSync(shop.project, { recursive: true }).sort(), readTree(shop.project)];
  const original = listed();
  await shop.ok(["snapshot", "save", "first"]);
  for (const path of ["Components/Button.js", "Components/Deep", "Components", "Empty", "KEY.pem"])
    renameSync(at(path), at(path.replace(/[^/]+$/, (name) => name.toLowerCase())));
  renameSync(at("café.txt"), at("café.txt".normalize("NFD")));
  shop.write({ "key.pem": "new" });
  const renamed = listed();
  symlinkSync(shop.home, at("to-folder"));
  symlinkSync("nowhere", at("dangling"));
  const { undo } = await shop.json(["snapshot", "restore", "first", "--yes"]);
  expect(listed()).toEqual(original);
  await shop.ok(["snapshot", "restore", undo, "--yes"]);
  for (const link of ["to-folder", "dangling"]) unlinkSync(at(link));
  expect(listed()).toEqual(renamed);
});

test("a restore that fails halfway prints its undo", async () => {
  const shop = newProject({ files: { "lost.txt": "stored once" } });
  await shop.ok(["snapshot", "save", "first"]);
  const { stdout: blob } = await execa("git", ["hash-object", "lost.txt"], { cwd: shop.project });
  const [repository] = readdirSync(join(shop.vesselHome, "snapshots"));
  rmSync(join(shop.vesselHome, "snapshots", repository, "objects", blob.slice(0, 2), blob.slice(2)));
  shop.write({ "lost.txt": "edited", "new.txt": "new" });
  const before = readTree(shop.project);
  const { exitCode, stderr } = await shop.run(["snapshot", "restore", "first", "--yes"]);
  expect([exitCode, stderr, shop.has("new.txt")]).toEqual([1, expect.stringContaining("stopped halfway"), false]);
  await shop.ok([.../To undo this: vessel (.*)/.exec(stderr)[1].split(" "), "--yes"]);
  expect(readTree(shop.project)).toEqual(before);
});
