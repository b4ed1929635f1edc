import { spawn } from "node:child_process";
import { chmodSync, readdirSync, readlinkSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { silent } from "../../../cli/core/events.ts";
import { compareSides, takeInventory } from "../../../cli/files/sync/inventory.ts";
import { Side } from "../../../cli/files/sync/side.ts";
import { copyEntries } from "../../../cli/files/sync/transfer.ts";
import FOLLOW_LINK from "../../../cli/ssh/scripts/data/follow-link.sh";
import REPLACE from "../../../cli/ssh/scripts/data/replace.sh";
import MEASURE from "../../../cli/ssh/scripts/files/measure.sh";
import PACK from "../../../cli/ssh/scripts/files/pack.sh";
import { readTree, tempFolder, writeTree } from "../../support/files.ts";
import { describeInShells, fillWithBusybox } from "../../support/shells.ts";

const NAMES = ["plain", "-dash", "two\nlines", "back\\nslash", "Icon\r", "it's *", "deep/ é /$x"];
const nothing = () => false;

function sample() {
  const folder = tempFolder({ ...Object.fromEntries(NAMES.map((name) => [name, name])), run: "", "skipped/x": "" });
  chmodSync(join(folder, "run"), 0o755);
  symlinkSync("deep", join(folder, "link"));
  return folder;
}

describeInShells("the scripts that read and copy files", (run, shell) => {
  const machineAt = (root, firstOnPath = "") => {
    const PATH = `${firstOnPath}:${shell === "busybox" ? fillWithBusybox(tempFolder()) : process.env.PATH}`;
    const program = shell === "busybox" ? "sh" : shell;
    return new Side("machine", root, (script) =>
      spawn(program, ["-c", `echo hello; ${script}`], { env: { PATH, HOME: root } }),
    );
  };

  test("list every kind of entry, whatever its name", async () => {
    const machine = machineAt(sample());
    expect(Object.fromEntries(await takeInventory(machine, (path) => path === "skipped"))).toEqual({
      ...Object.fromEntries(NAMES.map((name) => [name, "file"])),
      ...{ run: "executable", link: "link", deep: "folder", "deep/ é ": "folder" },
    });
    expect([...(await takeInventory(machine, nothing, { from: "skipped" })).keys()]).toEqual(["skipped", "skipped/x"]);
  });

  test("never take a `find` that prints nothing for an empty folder", async () => {
    const tools = tempFolder({ find: "#!/bin/sh\n" });
    chmodSync(join(tools, "find"), 0o755);
    await expect(takeInventory(machineAt(sample(), tools), nothing)).rejects.toThrow("`find` is missing");
    expect((await takeInventory(machineAt(tempFolder()), nothing)).size).toBe(0);
  });

  test("tell equal files from different ones", async () => {
    const [laptop, machine] = [Side.laptop(sample()), machineAt(sample())];
    expect(await compareSides(laptop, machine, nothing, silent)).toEqual([]);
    writeTree(machine.root, Object.fromEntries(NAMES.map((name) => [name, "changed"])));
    expect((await compareSides(laptop, machine, nothing, silent)).map(({ path }) => path)).toEqual(NAMES.toSorted());
  });

  test("copy entries in both directions", async () => {
    const [first, second, third] = [Side.laptop(sample()), machineAt(tempFolder()), Side.laptop(tempFolder())];
    await copyEntries(first, second, [...NAMES, "link"]);
    await copyEntries(second, third, [...NAMES, "link"]);
    expect(readTree(third.root)).toMatchObject(Object.fromEntries(NAMES.map((name) => [name, name])));
    expect(readlinkSync(join(third.root, "link"))).toBe("deep");
  });

  test("measure a file, and follow a link", async () => {
    const cwd = sample();
    const said = async (script, path) => (await run(script, [path], { cwd })).stdout;
    expect(await said(MEASURE, "./plain")).toMatch(/^<\w{40} 5>\n$/);
    expect([await said(MEASURE, "./deep"), await said(MEASURE, "./absent")]).toEqual(["<folder>\n", ""]);
    expect([await said(FOLLOW_LINK, "./link"), await said(FOLLOW_LINK, "./deep")]).toEqual([`\0${cwd}/deep\0`, ""]);
  });

  test("replace a data folder whole, or not at all", async () => {
    const [from, to] = [tempFolder({ ".db/rows": "new".repeat(2000) }), tempFolder({ "my db/old": "old" })];
    const { stdout: archive } = await run(PACK, [from, "./.db"], { encoding: "buffer" });
    expect((await run(REPLACE, [join(to, "my db")], { input: archive.subarray(0, 3000) })).exitCode).not.toBe(0);
    expect(readTree(to)).toEqual({ "my db/old": "old" });
    expect(await run(REPLACE, [join(to, "my db")], { input: archive })).toMatchObject({ exitCode: 0, stderr: "" });
    expect([readdirSync(to), readTree(to)]).toEqual([["my db"], { "my db/rows": "new".repeat(2000) }]);
  });
});
