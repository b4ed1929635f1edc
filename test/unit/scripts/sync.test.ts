import { spawn } from "node:child_process";
import { once } from "node:events";
import {
  appendFileSync,
  chmodSync,
  existsSync,
  readdirSync,
  readFileSync,
  renameSync,
  statSync,
  symlinkSync,
  utimesSync,
} from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, onTestFinished, test } from "vitest";
import { choose } from "../../../cli/files/sync/fill/choose.ts";
import { Packer } from "../../../cli/files/sync/fill/pack.ts";
import AFTER_PASS from "../../../cli/ssh/scripts/sync/after-pass.sh";
import DATABASE_HASH from "../../../cli/ssh/scripts/sync/database-hash.sh";
import ENTER from "../../../cli/ssh/scripts/sync/enter.sh";
import EXISTS from "../../../cli/ssh/scripts/sync/exists.sh";
import FILL from "../../../cli/ssh/scripts/sync/fill.sh";
import HASHES from "../../../cli/ssh/scripts/sync/hashes.sh";
import HOLDS_FILES from "../../../cli/ssh/scripts/sync/holds-files.sh";
import MARKER from "../../../cli/ssh/scripts/sync/marker.sh";
import MODE from "../../../cli/ssh/scripts/sync/mode.sh";
import MOVE_ASIDE from "../../../cli/ssh/scripts/sync/move-aside.sh";
import NAMES from "../../../cli/ssh/scripts/sync/names.sh";
import OPEN_DATABASES from "../../../cli/ssh/scripts/sync/open-databases.sh";
import REMOVE_FOLDERS from "../../../cli/ssh/scripts/sync/remove-folders.sh";
import ROOM from "../../../cli/ssh/scripts/sync/room.sh";
import START_WATCHER from "../../../cli/ssh/scripts/sync/start-watcher.sh";
import SURVEY from "../../../cli/ssh/scripts/sync/survey.sh";
import { readTree, tempFolder, writeTree } from "../../support/files.ts";
import { describeInShells } from "../../support/shells.ts";
import { openDatabase } from "../../support/sqlite.ts";
import { until } from "../../support/wait.ts";

const WALK = [".", "-xdev", "-type", "d", "(", "-name", "node_modules", ")", "-prune", "-o"];
const ODD = "it's a $(name) \\n é";
const fields = ({ stdout }) => stdout.split("\0").slice(0, -1);
const nextTick = (file) => until(() => Date.now() - statSync(file).ctimeMs > 20);

describeInShells("the sync's scripts", (run, shell) => {
  test("fill.sh unpacks a whole archive into an empty folder, and otherwise leaves nothing", async () => {
    const files = { ".hidden": "dot", "-dash/it's $(x)": "x".repeat(512), [`${"deep/".repeat(30)}file`]: "" };
    const source = tempFolder(files);
    const packer = new Packer(source, { fileMode: "0664", directoryMode: "0775" });
    const chunks = packer.chunks(choose(source, () => false));
    const input = gzipSync(Buffer.concat(Array.from(chunks, (chunk) => Buffer.from(chunk))));
    const [cwd, used] = [tempFolder({ ".vessel-disk": "" }), tempFolder({ ".bashrc": "" })];
    expect((await run(FILL, [".vessel-disk"], { cwd, input: input.subarray(0, 120) })).failed).toBe(true);
    expect((await run(FILL, [".vessel-disk"], { cwd: used, input })).failed).toBe(true);
    expect([readdirSync(cwd), readdirSync(used)]).toEqual([[".vessel-disk"], [".bashrc"]]);
    expect((await run(FILL, [".vessel-disk"], { cwd, input })).stdout).toMatch(/^filled +3\n$/);
    expect(readTree(cwd)).toEqual(files);
    expect([".hidden", "deep/deep"].map((path) => statSync(join(cwd, path)).mode & 0o777)).toEqual([0o664, 0o775]);
  });

  test("a folder is entered, and made only if it is a copy", async () => {
    const top = tempFolder({ "real/a b": "", "real/.hidden": "", file: "x", "new/lost+found/1": "", "new/.disk": "" });
    symlinkSync("real", join(top, "link"));
    symlinkSync("nowhere", join(top, "real/dangling"));
    expect((await run(ENTER, [join(top, "link")])).stdout).toBe(`${top}/real\n`);
    expect((await run(ENTER, [join(top, "missing")])).exitCode).not.toBe(0);
    expect((await run(ENTER, [join(top, "file"), "make"])).stdout).toBe(`${top}/file\n`);
    expect(Object.keys(readTree(top))).toContainEqual(expect.stringMatching(/^file\.was-a-file/));
    expect(fields(await run(NAMES, [join(top, "real")]))).toEqual(["a b", "dangling"]);
    const codes = await Promise.all([
      ...["real", "new"].map((name) => run(HOLDS_FILES, [".disk"], { cwd: join(top, name) })),
      ...["real/dangling", "missing"].map((name) => run(EXISTS, [join(top, name)])),
      run(REMOVE_FOLDERS, ["./real", "./file"], { cwd: top }),
    ]);
    expect(codes.map(({ exitCode }) => exitCode)).toEqual([0, 1, 0, 1, 0]);
    expect([existsSync(join(top, "real")), existsSync(join(top, "file"))]).toEqual([true, false]);
  });

  test("only the known disk's marker is raised, and its receipt stays", async () => {
    const root = tempFolder({ ".disk": "format env id 9\n" });
    const stamp = async (id, from) =>
      fields(await run(MARKER, [root, ".disk", "machine", "stamp", `format env id ${from + 1}`, id, `${from}`]));
    expect(await stamp("id", 9)).toEqual(["env", "id", "9", ""]);
    expect(statSync(join(root, ".disk")).size).toBe(128);
    appendFileSync(join(root, ".disk"), "3 4   \n");
    expect([await stamp("other", 10), await stamp("id", 11)]).toEqual(Array(2).fill(["env", "id", "10", ""]));
    expect(await stamp("id", 10)).toEqual(["env", "id", "10", "3 4"]);
    writeTree(root, { ".git/HEAD": "" });
    await run(MARKER, [root, ".disk", "mirror", "claim", "format env new 1"]);
    expect(readTree(root)).toEqual({ ".git/HEAD": "", ".git/.disk": `${"format env new 1".padEnd(127)}\n` });
  });

  test("a survey names the files whose times hide a change", async () => {
    const dates = { [ODD]: 1000, future: 4e9, still: 1000, "node_modules/x": 1000 };
    const [root, notes] = [tempFolder(), join(tempFolder(), "notes")];
    const write = (...names) => {
      for (const name of names) utimesSync(join(writeTree(root, { [name]: "x" }), name), dates[name], dates[name]);
    };
    write(...Object.keys(dates));
    await nextTick(join(root, "node_modules/x"));
    const survey = async () => fields(await run(SURVEY, [root, notes, "644", "755", ...WALK])).sort();
    expect(await survey()).toEqual(["*"]);
    await run(AFTER_PASS, [root, notes, "644", "755", "finished"]);
    await nextTick(join(notes, "ended"));
    write(ODD, "future", "node_modules/x");
    writeTree(root, { saved: "" });
    await nextTick(join(root, "saved"));
    const named = await survey();
    // BusyBox cannot tell times apart within a second.
    const certain = shell === "busybox" ? named.filter((path) => !/still|saved/.test(path)) : named;
    expect(certain).toEqual(["./future", `./${ODD}`]);
    expect(await survey()).toEqual(expect.arrayContaining(["./future", "./saved"]));
  });

  test("a replaced file gets its mode back, and only the executable bits follow the other side", async () => {
    // The mode before the pass, the one that Mutagen or the user gives, and the one to end with.
    const cases = { [ODD]: [600, 644, 600], script: [750, 755, 750], gains: [640, 755, 750], loses: [700, 644, 600] };
    const all = { ...cases, chmod: [600, 644, 644], plain: [644, 644, 644] };
    const [root, notes] = [tempFolder(), tempFolder()];
    const chmod = (name, mode) => chmodSync(join(root, name), Number.parseInt(`${mode}`, 8));
    for (const [name, [before]] of Object.entries(all)) writeTree(root, { [name]: "1" }) && chmod(name, before);
    await run(SURVEY, [root, notes, "644", "755", ...WALK]);
    for (const name of Object.keys(cases))
      renameSync(join(writeTree(root, { draft: "22" }), "draft"), join(root, name));
    for (const [name, [, given]] of Object.entries(all)) chmod(name, given);
    await run(AFTER_PASS, [root, notes, "644", "755"]);
    const modes = Object.keys(all).map((name) => Number((statSync(join(root, name)).mode & 0o777).toString(8)));
    expect(modes).toEqual(Object.values(all).map((each) => each[2]));
    expect((await run(MODE, [join(root, ODD)])).stdout).toBe("600\n");
  });

  test("databases are named while they are open, whatever their journal and their name", async () => {
    const root = tempFolder({ "Thumbs.db": "not one", "app.log": "" });
    const tail = spawn("tail", ["-f", join(root, "app.log"), join(root, "Thumbs.db")]);
    onTestFinished(() => tail.kill() && once(tail, "exit"));
    const names = {
      "wal.sqlite3": "wal",
      "a rollback.db": "delete",
      "no-ending": "delete",
      "closed.db": "wal",
      "audit.log": "memory",
    };
    const opened = await Promise.all(Object.entries(names).map(([name, mode]) => openDatabase(join(root, name), mode)));
    await opened[3].close();
    const { stdout } = await run(OPEN_DATABASES, [root, ...WALK]);
    expect([...new Set(stdout.trim().split("\n"))].sort()).toEqual([
      "./a rollback.db",
      "./audit.log",
      "./no-ending",
      "./wal.sqlite3",
    ]);
  });

  test("a database has a hash only while no journal beside it holds anything", async () => {
    const cwd = tempFolder({ [ODD]: "", [`${ODD}-wal`]: "", a: "", "a-wal": "rows", b: "", "b-journal": "pages" });
    const runs = await Promise.all(
      [ODD, "a", "b", "missing"].map((name) => run(DATABASE_HASH, [`./${name}`], { cwd })),
    );
    expect(runs.map(({ stdout }) => stdout)).toEqual(["\0da39a3ee5e6b4b0d3255bfef95601890afd80709\0", "", "", ""]);
  });

  test("stored hashes are added to, renamed and removed", async () => {
    const folder = tempFolder({ old: "a" });
    await run(HASHES, ["append", "\\0\\45\\377", join(folder, "old"), join(folder, "missing")]);
    await run(HASHES, ["rename", "new", join(folder, "old")]);
    expect([...readFileSync(join(folder, "new"))]).toEqual([97, 0, 37, 255]);
    await run(HASHES, ["remove", "", join(folder, "new")]);
    expect(readTree(folder)).toEqual({});
  });

  test("litter is moved aside, room is measured, and the watcher starts clean", async () => {
    const [root, aside] = [tempFolder({ [`a/${ODD}/x`]: "x" }), tempFolder()];
    const { stdout } = await run(MOVE_ASIDE, [aside, `./a/${ODD}`, "./a/missing"], { cwd: root });
    expect([stdout.replace(/\d+/, "N"), readTree(aside)]).toEqual([`\0N ./a/${ODD}\0`, { [`a/${ODD}/x`]: "x" }]);
    expect((await run(ROOM, [root])).stdout).toMatch(/^[1-9]\d* ([1-9]\d*|-)\n$/);
    const env = { NODE_OPTIONS: "--require=/missing" };
    expect((await run(START_WATCHER, [process.execPath, "console.log(process.cwd())", "x"], { env })).stdout).toBe(
      "/\n",
    );
  });
});
