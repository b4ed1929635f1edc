// What "in sync" promises: no stale file, no lost edit, and no command refused for nothing.
import { spawn } from "node:child_process";
import { chmodSync, existsSync, mkdirSync, renameSync, rmSync, statSync, symlinkSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { readTree, writeTree } from "../support/files.ts";
import { newHost } from "../support/host.ts";
import { listenAt, newProject, type Project, sharedProject } from "../support/project.ts";
import { countRows, openDatabase } from "../support/sqlite.ts";
import { until } from "../support/wait.ts";

let shop: Project;
sharedProject({ files: { ".gitignore": "__pycache__/\n*.ignored\n" } }, (project) => {
  shop = project;
});

const flush = () => shop.ok(["sync", "flush"]);
const remove = (folder, path) => rmSync(join(folder, path), { recursive: true });
const large = (text) => text.padEnd(300_000);
const keptFiles = () => Object.values(readTree(join(shop.vesselHome, "kept")));

test("content decides, whatever the size and the time, with a session or without", async () => {
  const rewrite = (folder, files) => {
    writeTree(folder, files);
    for (const name of Object.keys(files)) utimesSync(join(folder, name), 1_500_000_000, 1_500_000_000);
  };
  const change = (version) => {
    rewrite(shop.project, { mine: version, "mine-large": large(version) });
    rewrite(shop.remote, { theirs: version, "theirs-large": large(version) });
  };
  const versions = () =>
    ["mine", "mine-large", "theirs", "theirs-large"].map((name) => `${shop.read(name)[0]}${shop.remoteFile(name)[0]}`);
  change("1");
  await flush();
  await flush();
  change("2");
  await shop.ok(["--", "true"]);
  expect(versions()).toEqual(Array(4).fill("22"));
  // Here Mutagen never sees the change, and would take its old hash for a newer one.
  rewrite(shop.project, { mine: "3" });
  await shop.ok(["stop"]);
  rewrite(shop.project, { "mine-large": large("3") });
  rewrite(shop.remote, { theirs: "3", "theirs-large": large("3") });
  await shop.ok(["start", "-d"]);
  expect(versions()).toEqual(Array(4).fill("33"));
});

test("when the laptop wins, whatever the machine had is kept, and a replaced file keeps its mode", async () => {
  const many = (text) => Object.fromEntries(Array.from({ length: 12 }, (_, n) => [`many/${n}`, `${text} ${n}`]));
  shop.write({ ...many("old"), deleted: "old", secret: "old", "script.sh": "old" });
  chmodSync(join(shop.project, "script.sh"), 0o700);
  await flush();
  await shop.ok(["sync", "pause"]);
  chmodSync(join(shop.remote, "many/0"), 0o640);
  chmodSync(join(shop.project, "secret"), 0o600);
  shop.write({ ...many("mine"), file: "mine", "folder/inside": "mine" });
  remove(shop.project, "deleted");
  const lost = { ...many("theirs"), "file/inside": "their folder", folder: "their file" };
  writeTree(shop.remote, { ...lost, deleted: "edited", secret: "new", "script.sh": "new" });
  expect((await shop.ok(["sync", "resume"])).stderr).toMatch(/the laptop wins\.\s+14 files on the machine differed/);
  expect(keptFiles().sort()).toEqual(Object.values(lost).sort());
  const { local, remote } = shop.trees();
  expect(remote).toEqual(local);
  expect(local).toMatchObject({
    ...many("mine"),
    file: "mine",
    "folder/inside": "mine",
    deleted: "edited",
    secret: "new",
  });
  const files = [join(shop.remote, "many/0"), join(shop.project, "secret"), join(shop.project, "script.sh")];
  expect(files.map((file) => statSync(file).mode & 0o777)).toEqual([0o640, 0o600, 0o700]);
  expect((await shop.status()).syncs[0].mode).toBe("two-way-resolved");
});

test("what is ignored on either side holds up no deletion, rename or replacement", async () => {
  const packages = Array.from({ length: 11 }, (_, index) => `old${index}`);
  const names = [...packages, "renamed", "replaced", "cleaned"];
  shop.write(Object.fromEntries(names.map((name) => [`${name}/code.py`, name])));
  await flush();
  for (const name of names.slice(0, -1))
    writeTree(shop.remote, { [`${name}/__pycache__/code.pyc`]: `${name}'s cache` });
  await listenAt(join(shop.remote, "old0/app.sock"));
  shop.write({ "cleaned/notes.ignored": "my own" });
  for (const name of [...packages, "replaced"]) remove(shop.project, name);
  renameSync(join(shop.project, "renamed"), join(shop.project, "new-name"));
  shop.write({ replaced: "a file" });
  remove(shop.remote, "cleaned");
  expect((await shop.ok(["--", "cat replaced new-name/code.py"])).stdout).toBe("a filerenamed");
  await flush();
  expect([...packages, "renamed"].filter((name) => existsSync(join(shop.remote, name)) || shop.has(name))).toEqual([]);
  expect(readTree(join(shop.project, "cleaned"))).toEqual({ "notes.ignored": "my own" });
  expect(keptFiles()).toContain("renamed's cache");
});

test("a database that is open on the machine stays the machine's, and comes here once it is closed", async () => {
  const files = { "data/wal.sqlite3": "wal", "data/rollback.db": "delete" };
  const names = Object.keys(files);
  mkdirSync(join(shop.project, "data"));
  for (const name of names) await (await openDatabase(join(shop.project, name), files[name])).close();
  await flush();
  const apps = await Promise.all(names.map((name) => openDatabase(join(shop.remote, name), files[name])));
  const commit = () => Promise.all(apps.map((app) => app.run("insert into rows values (1)")));
  await commit();
  for (const name of names) {
    const mine = await openDatabase(join(shop.project, name), files[name]);
    await mine.run("create table mine (x)");
    await mine.close();
  }
  await shop.ok(["--", "true"]);
  expect((await shop.ok(["status"])).stdout).toMatch(/wal\.sqlite3 is a database that is open on the machine/);
  await commit();
  remove(shop.project, "data");
  await flush();
  await commit();
  shop.write({ [names[0]]: "restored from a backup" });
  for (const app of apps) await app.close();
  expect((await shop.ok(["--", "true"])).stderr).toMatch(/changed here while it was open on the machine/);
  expect(names.flatMap((name) => [shop.remote, shop.project].map((side) => countRows(join(side, name))))).toEqual([
    3, 3, 3, 3,
  ]);
  expect([keptFiles().includes("restored from a backup"), (await shop.status()).notes]).toEqual([true, []]);
});

test("a database that the machine only read takes the laptop's change once it is closed", async () => {
  const addRow = async () => {
    const mine = await openDatabase(join(shop.project, "lookup.db"), "delete");
    await mine.run("insert into rows values (1)");
    await mine.close();
    await flush();
  };
  const counts = () => [shop.project, shop.remote].map((side) => countRows(join(side, "lookup.db")));
  await addRow();
  const app = await openDatabase(join(shop.remote, "lookup.db"), "delete");
  await addRow();
  expect(counts()).toEqual([2, 1]);
  await app.close();
  await flush();
  expect([counts(), (await shop.status()).notes]).toEqual([[2, 2], []]);
});

test("no command is refused for an editor's locks, a socket, a growing log or the machine's own link", async () => {
  for (let index = 0; index < 12; index++) symlinkSync("ada@laptop.1234:5678", join(shop.project, `.#${index}.js`));
  await listenAt(join(shop.project, "editor.sock"));
  symlinkSync("/usr/bin/python3", join(shop.remote, "python"));
  const grow = `const fs = require("fs"), logs = process.argv.slice(1);
    for (const log of logs) fs.writeFileSync(log, "x".repeat(5e6));
    setInterval(() => logs.forEach((log) => fs.appendFileSync(log, "GET /\\n")), 2);`;
  const logger = spawn(process.execPath, ["-e", grow, join(shop.remote, "app.log"), join(shop.project, "editor.log")]);
  onTestFinished(() => void logger.kill());
  await until(() => shop.has("editor.log"));
  for (const version of ["1", "2"]) {
    shop.write({ "page.txt": version });
    expect((await shop.ok(["--", "cat page.txt"])).stdout).toBe(version);
  }
});

test("a fence goes by content too, on the laptop and on the member", async () => {
  const host = await newHost();
  const fleet = { members: [{ name: "box", provider: "ssh", host: "devbox" }] };
  const laptop = newProject({ env: host.env, config: { provider: "local", fleet } });
  const rewrite = (text) => utimesSync(join(writeTree(laptop.project, { mine: text }), "mine"), 1e9, 1e9);
  laptop.write({ spoilt: "1" });
  rewrite("1");
  await laptop.ok(["fleet", "up", "--yes"]);
  await laptop.ok(["fleet", "fence"]);
  await laptop.ok(["fleet", "run", "--", "touch -r spoilt ~/then && printf 9 >spoilt && touch -r ~/then spoilt"]);
  rewrite("2");
  expect((await laptop.ok(["fleet", "run", "--", "cat mine spoilt"])).stdout).toContain("21");
});
