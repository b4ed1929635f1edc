import { chmodSync, cpSync, mkdirSync, readdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { findProgram } from "../../cli/core/system/programs.ts";
import { readTree, tempFolder, writeTree } from "../support/files.ts";
import { newHost } from "../support/host.ts";
import { newProject, type Project, sharedProject } from "../support/project.ts";
import { until } from "../support/wait.ts";

const FILES = { "src/a.txt": "a", "src/b.txt": "b", "README.md": "read me", ".gitignore": "node_modules\n" };
const remove = (path) => rmSync(path, { recursive: true, force: true });

function replaceWith(files) {
  return (folder) => {
    remove(folder);
    writeTree(folder, files);
  };
}

const WIPES = {
  "is missing": remove,
  "holds a stray file": replaceWith({ ".bashrc": "stray", "README.md": "the image's own" }),
  "holds only an ignored node_modules and lost+found": replaceWith({ "node_modules/x.js": "x", "lost+found/1": "" }),
  "lost all but its dotfiles": (folder) => {
    for (const name of readdirSync(folder)) if (!name.startsWith(".")) remove(join(folder, name));
  },
  "was cleared, and has one old folder made anew": (folder) => {
    WIPES["lost all but its dotfiles"](folder);
    mkdirSync(join(folder, "src"));
  },
  "is a file": (folder) => {
    remove(folder);
    writeFileSync(folder, "");
  },
};

describe("between sessions", () => {
  let shop: Project;
  sharedProject({ files: FILES, config: { setup: ["echo ran >> ~/setup.log"] } }, (project) => {
    shop = project;
  });
  const setups = () => shop.remoteFile("../setup.log").split("\n").length - 1;

  test("history is kept on the same disk, even across a change of ignores", async () => {
    shop.write({ "gone-here.txt": "1", "gone-there.txt": "2", "old-name.txt": "3" });
    await shop.ok(["stop", "--machine"]);
    remove(join(shop.project, "gone-here.txt"));
    remove(join(shop.remote, "gone-there.txt"));
    renameSync(join(shop.project, "old-name.txt"), join(shop.project, "new-name.txt"));
    shop.configure({ ignore: ["*.tmp"] });
    expect((await shop.ok(["start", "-d"])).stderr.match(/Warning.*\n.*/g)).toEqual([
      "Warning: The sync deleted 1 file here that went on the machine:\n  gone-there.txt",
    ]);
    const { local, remote } = shop.trees();
    expect(Object.keys(local).sort()).toEqual([...Object.keys(FILES), "new-name.txt", "vessel.yml"].sort());
    expect(remote).toEqual(local);
    expect(setups()).toBe(1);
  });

  test("setup runs again when its list changes", async () => {
    await shop.ok(["stop"]);
    shop.configure({ setup: ["echo ran again >> ~/setup.log"] });
    await shop.ok(["sync", "flush"]);
    await shop.ok(["--", "true"]);
    expect(setups()).toBe(2);
  });

  test.each(Object.keys(WIPES))("a folder that %s is filled again, and the laptop is untouched", async (kind) => {
    const [before, ran] = [readTree(shop.project), setups()];
    WIPES[kind](shop.remote);
    const { stderr } = await shop.ok(["--", "true"]);
    expect(stderr).toMatch(/was (wiped or replaced|emptied)\. Filling it again/);
    expect(readTree(shop.project)).toEqual(before);
    expect(readTree(shop.remote)).toMatchObject(before);
    expect(setups()).toBe(ran + 1);
    if (kind === "holds a stray file") {
      expect(readTree(/Copies are in (.*)/.exec(stderr)[1])).toEqual({
        ".bashrc": "stray",
        "README.md": "the image's own",
      });
    }
  });

  test("a folder that was rolled back neither deletes, reverts nor revives a file", async () => {
    const backup = join(shop.root, "backup");
    cpSync(shop.remote, backup, { recursive: true });
    shop.write({ "newer.txt": "new", "src/a.txt": "edited" });
    remove(join(shop.project, "src/b.txt"));
    await shop.ok(["sync", "flush"]);
    const before = readTree(shop.project);
    remove(shop.remote);
    renameSync(backup, shop.remote);
    expect((await shop.ok(["start", "-d"])).stderr).toContain("rolled back");
    expect(shop.trees()).toEqual({ local: before, remote: before });
  });

  test("so is a folder replaced during a pause, or under the live connection", async () => {
    const before = readTree(shop.project);
    await shop.ok(["sync", "pause"]);
    WIPES["holds a stray file"](shop.remote);
    await shop.ok(["sync", "resume"]);
    expect(shop.trees()).toEqual({ local: before, remote: before });
    renameSync(shop.remote, join(shop.root, "moved"));
    mkdirSync(shop.remote);
    await until(() => shop.remoteFile("newer.txt"));
    await shop.ok(["sync", "flush"]);
    expect(shop.trees()).toEqual({ local: before, remote: before });
  });
});

test("a folder wiped while a live session redials is filled again, and setup runs again", async () => {
  const host = await newHost();
  const shop = newProject({ files: FILES, env: host.env, config: { setup: ["echo ran >> ~/setup.log"] } });
  shop.remote = writeTree(join(host.home, "vessel/shop"), { "README.md": "theirs", "theirs.txt": "kept" });
  await shop.ok(["init", "--yes", "--provider", "ssh", "--host", "devbox"]);
  const { stderr } = await shop.ok(["start", "-d"]);
  expect(readTree(/Copies are in (.*)/.exec(stderr)[1])).toEqual({ "README.md": "theirs" });
  const before = readTree(shop.project);
  expect(before).toMatchObject({ ...FILES, "theirs.txt": "kept" });

  host.proxy.refusing = true;
  host.proxy.cut();
  expect((await shop.untilState("reconnecting")).session.reason).toMatch(/closed|reset|lost/i);
  WIPES["holds only an ignored node_modules and lost+found"](shop.remote);
  host.proxy.refusing = false;
  await shop.untilState("ready");
  expect(readTree(shop.project)).toEqual(before);
  expect(readTree(shop.remote)).toMatchObject(before);
  expect(shop.remoteFile("../../setup.log")).toBe("ran\nran\n");
  expect(await shop.log()).toMatch(/Reconnecting[\s\S]*wiped or replaced[\s\S]*Connected again/);

  // A folder that the user points it at is no wiped disk, and keeps its files.
  await shop.ok(["stop"]);
  writeTree(join(host.home, "other"), { "live.txt": "live" });
  shop.configure({ host: "devbox", remotePath: "~/other" });
  expect((await shop.ok(["--", "cat live.txt README.md"])).stdout).toBe("liveread me");
});

test("a command waits for the refill of a folder that was replaced during its own pass", async () => {
  // A pass runs `touch` on the machine after it has checked the disk.
  const replace = '[ -e "$0.armed" ] && rm "$0.armed" .vessel-disk';
  const tools = tempFolder({ touch: `#!/bin/sh\n${replace}\nexec ${findProgram("touch")} "$@"\n` });
  chmodSync(join(tools, "touch"), 0o755);
  const host = await newHost({ path: `${tools}:${process.env.PATH}` });
  const config = { provider: "ssh", host: "devbox", setup: ["echo ran >> ~/setup.log"] };
  const shop = newProject({ files: FILES, env: host.env, config });
  await shop.ok(["start", "-d"]);
  await shop.ok(["stop"]);
  writeTree(tools, { "touch.armed": "" });
  expect((await shop.ok(["--", "cat ~/setup.log"])).stdout).toBe("ran\nran");
});
