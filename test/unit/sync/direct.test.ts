// The parts of a direct write that touch files.
import { appendFileSync, chmodSync, copyFileSync, readdirSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { packagePath } from "../../../cli/core/package.ts";
import { Archive } from "../../../cli/files/mutagen/archive.ts";
import { Journal } from "../../../cli/files/sync/pair/journal.ts";
import { sameTrees, treeOnDisk } from "../../../cli/files/sync/trees.ts";
import { fileFingerprint, replace } from "../../../cli/files/watch/entries.ts";
import { MachineFolder } from "../../../cli/files/watch/machine-folder.ts";
import { changeOf } from "../../../cli/files/watch/remote.ts";
import { readTree, tempFolder, writeTree } from "../../support/files.ts";

const of = (text) => fileFingerprint(false, Buffer.from(text));
const base64 = (text) => Buffer.from(text).toString("base64");
const DATABASE = "SQLite format 3\0";

test("a file is replaced with its mode, and a new one gets the setting's", () => {
  const root = tempFolder({ secret: "1" });
  chmodSync(join(root, "secret"), 0o600);
  expect(replace(root, { path: "secret", from: of("1"), content: Buffer.from("2") }, 0o664)).toBe(true);
  expect(replace(root, { path: "new", from: "absent", content: Buffer.from("3") }, 0o664)).toBe(true);
  expect(readTree(root)).toEqual({ secret: "2", new: "3" });
  expect(["secret", "new"].map((name) => statSync(join(root, name)).mode & 0o777)).toEqual([0o600, 0o664]);
});

test.each([
  ["has changed", "file", of("other")],
  ["has appeared", "file", "absent"],
  ["has gone", "gone", of("1")],
  ["is a link", "link", of("1")],
  ["lies behind a link", "away/file", of("1")],
  ["would lie behind a link", "away/new", "absent"],
  ["lies outside", "../outside/file", of("1")],
  ["has no folder", "missing/new", "absent"],
  ["is a database", "data", of(DATABASE)],
])("a file that %s is left alone", (_, path, from) => {
  const top = tempFolder({ "root/file": "1", "root/data": DATABASE, "outside/file": "1" });
  symlinkSync("file", join(top, "root/link"));
  symlinkSync("../outside", join(top, "root/away"));
  const before = readTree(top);
  expect(replace(join(top, "root"), { path, from, content: Buffer.from("2") }, 0o644)).toBe(false);
  expect(readTree(top)).toEqual(before);
});

function served() {
  const marker = (generation) => `${`vessel-disk-1 env disk ${generation}`.padEnd(127)}\n`;
  const root = tempFolder({ a: "1", ".vessel-disk": marker(7) });
  const heard = [];
  const request = { root, patterns: ["*.log", ".vessel-disk", ".mutagen-temporary-*"], scratch: tempFolder() };
  const folder = new MachineFolder(request, (changes) => heard.push(...changes.map(changeOf)));
  onTestFinished(() => folder.close());
  const disk = { marker: ".vessel-disk", id: "disk", generation: 7, writes: 0, offers: 0 };
  folder.open({ disk, fileMode: 0o644, offers: true, again: [] });
  return {
    root,
    write: (after, path, from, text) =>
      folder.write({ generation: 7, after, writes: [{ path, from, content: base64(text) }] }),
    setMarker: (generation) => writeFileSync(join(root, ".vessel-disk"), marker(generation)),
    changes: async () => {
      await folder.watcher.barrier();
      folder.reportDue(true);
      return heard.splice(0).map(({ path, seen }) => [path, seen.content?.toString()]);
    },
  };
}

test("the machine sends its own saves with their bytes, and does not send the laptop's back", async () => {
  const { root, write, changes } = served();
  expect([write(0, "a", of("1"), "2"), await changes()]).toEqual([1, []]);
  writeTree(root, { a: "3", data: DATABASE, large: "x".repeat(300_000) });
  expect(await changes()).toEqual([
    ["a", "3"],
    ["data", undefined],
    ["large", undefined],
  ]);
});

test("once a pass has begun, it reports even what the laptop wrote, since the pass may have seen something else", async () => {
  const { write, setMarker, changes } = served();
  write(0, "a", of("1"), "2");
  setMarker(8);
  expect(await changes()).toEqual([["a", undefined]]);
});

test.each([
  ["one before it was refused", ({ write }) => write(0, "ignored.log", "absent", "x"), 0],
  ["one before it was lost", () => {}, 1],
  ["the disk has been checked again", ({ setMarker }) => setMarker(8), 0],
  ["the disk was rolled back", ({ write, setMarker }) => write(0, "b", "absent", "x") && setMarker(7), 1],
])("no write lands once %s", (_, before, after) => {
  const machine = served();
  before(machine);
  expect([machine.write(after, "a", of("1"), "2"), readTree(machine.root).a]).toEqual([0, "1"]);
});

test.each([
  ["are not what it says", { fingerprint: of("other") }],
  ["are too many", { content: base64("x".repeat(300_000)), fingerprint: of("x".repeat(300_000)) }],
  ["are a database's", { path: "db-wal" }],
  ["are not counted on its disk", { offer: "1" }],
])("the laptop takes no bytes from the machine that %s", (_, change) => {
  const sound = { path: "a", gone: false, fingerprint: of("1"), content: base64("1"), offer: 1 };
  expect([sound, { ...sound, ...change }].map((each) => changeOf(each).seen.content?.length)).toEqual([1, undefined]);
});

test("a journal opens whole after a kill in the middle of a line, and a newer one is refused", () => {
  const file = join(tempFolder(), "journal");
  const [first, second] = ["a\nb", "c"].map((path, number) => ({ path, onto: "machine", to: "absent", number }));
  const journal = new Journal(file);
  journal.confirm(journal.intend([first]));
  appendFileSync(file, '\n{"path":"cut sh');
  new Journal(file).intend([second]);
  expect(new Journal(file).entries).toEqual([
    { ...first, landed: true },
    { ...second, landed: false },
  ]);
  writeFileSync(file, '{"version":2}');
  expect(() => new Journal(file)).toThrow("newer vessel");
});

test("an archive that Mutagen stored is read and amended", () => {
  const stored = packagePath("test/fixtures/state-1/state/environments/490d654b446b/mutagen/archives");
  const file = join(tempFolder(), "archive");
  copyFileSync(join(stored, readdirSync(stored)[0]), file);
  const archive = new Archive(file);
  const shop = packagePath("test/fixtures/state-1/shop");
  expect(sameTrees(archive.tree("kept.txt"), treeOnDisk(shop, "kept.txt"))).toBe(true);
  const untouched = archive.tree("vessel.yml");
  const script = fileFingerprint(true, Buffer.from("x"));
  const amendments = { "gone.txt": "absent", "bin/é": script, "kept.txt": "folder", "kept.txt/l": "link ../x" };
  archive.amend(new Map(Object.entries({ ...amendments, "no/folder": of("1") })));
  expect(Object.fromEntries(new Archive(file).tree(""))).toEqual({
    ...{ "": "folder", bin: "folder", "bin/run": of(""), ...Object.fromEntries(untouched) },
    ...{ ...amendments, "gone.txt": undefined },
  });
});
