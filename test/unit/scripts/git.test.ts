// The machine's repository, with real git on both sides and each shell in place of the connection.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { findProgram } from "../../../cli/core/system/programs.ts";
import { createMatcher } from "../../../cli/files/ignores/match.ts";
import { Side } from "../../../cli/files/sync/side.ts";
import { LaptopRepository } from "../../../cli/session/process/provision/git/laptop.ts";
import { MachineRepository } from "../../../cli/session/process/provision/git/machine.ts";
import { positionOf } from "../../../cli/session/process/provision/git/position.ts";
import { writeTree } from "../../support/files.ts";
import { describeInShells } from "../../support/shells.ts";

const gitIn =
  (cwd) =>
  (line, input = "") =>
    execFileSync("git", line.split(" "), { cwd, input, encoding: "utf8", stdio: "pipe" }).trim();

const fingerprint = (folder) =>
  execFileSync("sh", ["-c", "find . -type f | sort | xargs -d '\\n' cksum"], { cwd: folder, encoding: "utf8" });

function setUp(run, init = "") {
  const root = mkdtempSync(join(tmpdir(), "vt-"));
  onTestFinished(() => rmSync(root, { recursive: true }));
  const [top, remote, bin, scratch] = ["it's: here", "app", "bin", "scratch"].map((name) => join(root, name));
  for (const folder of [top, remote, bin, scratch]) mkdirSync(folder);
  symlinkSync(findProgram("git"), join(bin, "git"));
  const [here, there] = [gitIn(top), gitIn(remote)];
  here(`init -q -b main${init}`);
  here("config user.name Ada");
  here("config user.email ada@example.com");
  const options = { firstOnPath: bin, env: { HOME: root } };
  const side = new Side("machine", remote, (script) =>
    run(script, [], { ...options, input: undefined, buffer: false }),
  );
  const machine = new MachineRepository(side, join(root, "repository"), async (script) => {
    const { exitCode, all } = await run(script, [], { ...options, all: true });
    return { code: exitCode, output: all };
  });
  const commit = (files, git = here, folder = top) => {
    writeTree(folder, files);
    git("add -A");
    git("commit -qm change");
    return git("rev-parse HEAD");
  };
  /** Copies the files, as a sync would, and follows. */
  const follow = async (folder = top, ignore = []) => {
    const copy =
      'find . -mindepth 1 -maxdepth 1 ! -name .git -exec rm -r {} + && tar -cC "$0" --exclude=.git "$@" . | tar -x';
    execFileSync("sh", ["-c", copy, folder, ...ignore.map((name) => `--exclude=${name}`)], { cwd: remote });
    const laptop = await LaptopRepository.around(folder, scratch);
    const position = await positionOf(laptop);
    const standing = await machine.prepare(position);
    if (standing === "behind") await machine.moveTo(position, laptop, createMatcher(ignore));
    return standing;
  };
  const agree = (lines, git = here) => expect(lines.map((line) => there(line))).toEqual(lines.map((line) => git(line)));
  return { root, top, remote, here, there, machine, commit, follow, agree };
}

const STATE = ["rev-parse HEAD", "status --porcelain --branch", "diff"];

describeInShells("the machine's repository", (run, shell) => {
  test("follows from no commit through tags, branches and a detached HEAD, and changes nothing on the laptop", async () => {
    const { top, remote, here, there, commit, follow, agree } = setUp(run);
    here("remote add origin https://ada:s3cret@example.com/shop");
    await follow();
    agree(["status --porcelain --branch"]);

    const first = commit({ "a.txt": "one", "big.iso": "tracked, but not synced" });
    here("tag -a v1 -m one");
    commit({ "a.txt": "two" });
    writeTree(top, { "a.txt": "unsaved", "new.txt": "untracked" });
    const before = fingerprint(top);
    await follow(top, ["big.iso"]);
    expect(fingerprint(top)).toBe(before);
    agree([...STATE, "describe --dirty", "log", "config user.email"]);
    expect(readFileSync(join(remote, ".git/config"), "utf8")).not.toMatch(/s3cret|origin/);
    expect(await follow()).toBe("current");

    here("branch -m main/next");
    here("tag -d v1");
    await follow();
    agree([...STATE, "for-each-ref"]);

    here(`checkout -qf ${first}`);
    await follow();
    agree(STATE);
    there("fsck --strict");
  });

  test("keeps a commit made on the machine, and bundles it for the laptop", async () => {
    const { root, remote, here, there, machine, commit, follow, agree } = setUp(run);
    commit({ "a.txt": "one" });
    await follow();
    expect(await machine.ownCommits()).toEqual([]);
    const made = commit({ "b.txt": "there" }, there, remote);
    commit({ "c.txt": "here" });
    await follow();
    agree(STATE);

    const own = { commit: made, ref: `refs/heads/vessel-kept/${made.slice(0, 12)}` };
    expect(await machine.ownCommits()).toEqual([own]);
    here(`fetch ${await machine.saveBundle(own, root)} ${own.ref}`);
    expect(here("show FETCH_HEAD:b.txt")).toBe("there");
    expect(await machine.ownCommits(made)).toEqual([]);

    writeFileSync(join(remote, ".git/MERGE_HEAD"), made);
    commit({ "c.txt": "again" });
    expect(await follow()).toBe("busy");
    await machine.unlink();
    expect(existsSync(join(remote, ".git"))).toBe(false);
  });

  test("leaves a repository that the folder already has", async () => {
    const { remote, there, machine, commit, follow } = setUp(run);
    commit({ "a.txt": "one" });
    there("init -q");
    const before = fingerprint(join(remote, ".git"));
    expect(await follow()).toBe("foreign");
    await machine.unlink();
    expect(fingerprint(join(remote, ".git"))).toBe(before);
  });

  // What is left does not depend on the shell.
  if (shell !== "dash") return;

  test("of a long history sends only what describe needs, wherever HEAD then goes", async () => {
    const { here, there, follow, agree } = setUp(run);
    // Every tenth commit merges a branch that began thirty earlier, so some begin before the tag.
    const made = (ref, mark, more) =>
      `commit refs/heads/${ref}\nmark :${mark}\ncommitter A <a@example.com> ${1e9 + (mark % 1e4)} +0000\ndata 1\nm\n${more}M 644 inline ${ref}\ndata <<E\n${mark}\nE\n`;
    const stream = Array.from({ length: 3000 }, (_, index) => index + 1).map((n) =>
      n > 30 && n % 10 === 0
        ? made("side", 1e4 + n, `from :${n - 30}\n`) + made("main", n, `merge :${1e4 + n}\n`)
        : made("main", n, ""),
    );
    here("fast-import --quiet", stream.join(""));
    here("tag -a v2 -m two main~105");
    here("tag -a v1 -m one main~400");
    for (const place of ["main", "main~3", "main~200", "main~120", "main"]) {
      here(`checkout -qf ${place}`);
      await follow();
      agree([...STATE, "describe", "log -20 --stat"]);
      there("fsck --strict");
      expect(Number(there("rev-list --count HEAD"))).toBeLessThan(400);
    }
  });

  test.each([
    ["a worktree", "worktree add -q -b other ../other"],
    ["a shallow clone", "clone -q --depth=2 --no-local . ../other"],
    ["a partial clone", "clone -q --filter=blob:none --no-local . ../other"],
  ])("follows %s", async (_, line) => {
    const { root, here, there, commit, follow, agree } = setUp(run);
    for (const text of ["1", "2", "3"]) commit({ "a.txt": text });
    here("config uploadpack.allowFilter true");
    here(line);
    const other = join(root, "other");
    const before = fingerprint(other);
    await follow(other);
    expect(fingerprint(other)).toBe(before);
    agree(["rev-parse HEAD", "branch --show-current", "status --porcelain"], gitIn(other));
    there("fsck --strict");
  });

  test("follows SHA-256 and a submodule", async () => {
    const { top, here, commit, follow, agree } = setUp(run, " --object-format=sha256");
    here("init -q --object-format=sha256 lib");
    writeTree(top, { "lib/b.txt": "inner" });
    here("-C lib add -A");
    here("-C lib -c user.name=A -c user.email=a@example.com commit -qm inner");
    commit({ "a.txt": "one" });
    await follow();
    agree(STATE);
  });

  test("of a project in a subfolder sends that folder alone", async () => {
    const { root, top, remote, here, there, machine, commit, follow, agree } = setUp(run);
    commit({ "web/a.txt": "one", "other/key": "not the project's" });
    here("tag -a v1 -m one");
    commit({ "web/a.txt": "two" });
    const before = fingerprint(top);
    await follow(join(top, "web"));
    expect(fingerprint(top)).toBe(before);
    agree(["describe", "status --porcelain --branch", "log -1 --format=%an%ad%s"]);
    expect(there("cat-file --batch-all-objects --batch")).not.toContain("not the project's");

    commit({ "a.txt": "three" }, there, remote);
    const [own] = await machine.ownCommits();
    here(`fetch ${await machine.saveBundle(own, root, true)} ${own.ref}`);
    here("cherry-pick -X subtree=web/ FETCH_HEAD");
    expect(here("show HEAD:web/a.txt HEAD:other/key")).toBe("threenot the project's");
  });
});
