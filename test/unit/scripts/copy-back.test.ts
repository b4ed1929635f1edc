import {
  existsSync,
  linkSync,
  mkdirSync,
  readdirSync,
  readlinkSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import { Header } from "tar";
import { expect, test } from "vitest";
import { Side } from "../../../cli/files/sync/side.ts";
import { CopiedFolder } from "../../../cli/session/process/provision/copy-back/folder.ts";
import { receive, staysInProject } from "../../../cli/session/process/provision/copy-back/receive.ts";
import { listFolder, refresh } from "../../../cli/session/process/provision/copy-back/refresh.ts";
import { readTree, tempFolder, writeTree } from "../../support/files.ts";
import { describeInShells } from "../../support/shells.ts";

function copyIn(project) {
  const root = join(project, "vendor");
  const files = () => {
    const { ".vessel-copy": _, ...rest } = readTree(root);
    return rest;
  };
  return { root, files, copy: new CopiedFolder(root, (path) => path === ".gitkeep") };
}

describeInShells("copying a folder back", (run) => {
  test("brings files and links, follows changes of kind, and leaves what is synced", async () => {
    const ordinary = {
      "a/one.js": "1",
      "-n": "dash",
      "sp ace/é*.js": "2",
      [`${"deep/".repeat(30)}file`]: "3",
      empty: "",
    };
    const remote = tempFolder();
    const there = writeTree(join(remote, "vendor"), {
      ...ordinary,
      ".gitkeep": "theirs",
      "a/.git/config": "",
      "line\nbreak": "",
    });
    linkSync(join(there, "a/one.js"), join(there, "twin.js"));
    for (const [name, target] of Object.entries({
      inside: "a",
      workspace: "../packages/ui",
      out: "../..",
      absolute: "/etc",
    }))
      symlinkSync(target, join(there, name));
    const machine = new Side("machine", remote, (script) => run(script, [], { input: undefined, buffer: false }));
    const { root, files, copy } = copyIn(tempFolder({ "vendor/.gitkeep": "mine" }));
    const follow = async () =>
      refresh(machine, "vendor", await listFolder(machine, "vendor"), copy, await copy.inspect());

    await follow();
    expect(files()).toEqual({ ...ordinary, "twin.js": "1", ".gitkeep": "mine" });
    expect(
      readdirSync(root, { withFileTypes: true })
        .filter((entry) => entry.isSymbolicLink())
        .map(({ name }) => readlinkSync(join(root, name))),
    ).toEqual(["a", "../packages/ui"]);
    expect(await follow()).toBe(0);

    for (const name of ["sp ace", "inside", "-n"]) rmSync(join(there, name), { recursive: true });
    writeTree(there, { "sp ace": "a file now", "inside/x": "a folder now", empty: "full" });
    await follow();
    expect(files()).toMatchObject({ "sp ace": "a file now", "inside/x": "a folder now", empty: "full" });
    expect([existsSync(join(root, "-n")), existsSync(join(root, "a/x"))]).toEqual([false, false]);
    expect(await listFolder(machine, "missing")).toBeUndefined();
  });
});

/** Takes in an archive of these entries, each of which the machine has also listed with a size of 4. */
async function take(copy, entries) {
  const blocks = entries.flatMap(({ text = "", ...fields }) => {
    const header = new Header({ type: "File", mode: 0o4755, size: text.length, mtime: new Date(0), ...fields });
    header.encode();
    return [header.block, Buffer.from(text.padEnd(Math.ceil(text.length / 512) * 512, "\0"))];
  });
  const asked = new Map(
    entries.filter(({ path }) => copy.accepts(path)).map(({ path }) => [path, { size: 4, stamp: "1" }]),
  );
  const held = await copy.inspect();
  const archive = Readable.from([Buffer.concat([...blocks, Buffer.alloc(1024)])]);
  await copy.admit(await receive(archive, asked, "vendor", await copy.incoming()), held);
  await copy.tidy(held);
}

test("nothing that a machine sends lands outside the folder", async () => {
  const top = tempFolder({ "project/src/app.js": "mine", secret: "mine" });
  const { root, files, copy } = copyIn(join(top, "project"));
  await take(copy, [
    { path: "../src/app.js", text: "evil" },
    { path: `${top}/secret`, text: "evil" },
    { path: "way", type: "SymbolicLink", linkpath: "../src" },
    { path: "way/app.js", text: "evil" },
    { path: "stolen", type: "Link", linkpath: "../../secret" },
    { path: "pkg/.GIT/config", text: "evil" },
    { path: ".vessel-copy", text: "evil" },
    { path: "pipe", type: "FIFO" },
    { path: "large", text: "more than it listed" },
    { path: "fine", text: "fine" },
  ]);
  expect(readdirSync(root).sort()).toEqual([".vessel-copy", "fine", "way"]);
  expect(readTree(top)).toMatchObject({ "project/src/app.js": "mine", secret: "mine" });
  expect([files().fine, statSync(join(root, "fine")).mode & 0o7111]).toEqual(["fine", 0]);
});

test.each([
  ["../react", true],
  ["../../packages/ui", true],
  ["./lib/index.js", true],
  ["../../..", false],
  ["../../../sibling", false],
  ["/etc/passwd", false],
  ["link/../..", false],
  ["../../.git/config", false],
])("a link at vendor/a/b to %s is kept: %s", (target, kept) => {
  expect(staysInProject("vendor/a/b", target)).toBe(kept);
});

test.each([
  ["an edited file", (root) => writeFileSync(join(root, "a"), "edited"), false],
  ["an added package", (root) => writeTree(root, { "b/index.js": "" }), false],
  ["a lost journal", (root) => rmSync(join(root, ".vessel-copy")), false],
  ["a deleted file", (root) => rmSync(join(root, "a")), true],
  ["an editor's litter", (root) => writeTree(root, { ".DS_Store": "", ".cache/x": "" }), true],
  ["an empty folder", (root) => mkdirSync(join(root, "b")), true],
])("whose the copy is after %s", async (_, change, isOurs) => {
  const { root, copy } = copyIn(tempFolder());
  await take(copy, [{ path: "a", text: "a" }]);
  change(root);
  expect((await copy.inspect()) !== undefined).toBe(isOurs);
});
