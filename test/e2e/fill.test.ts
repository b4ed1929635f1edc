// The archive that fills an empty machine, and the ways in which writing behind Mutagen's back could lose work.
import { chmodSync, existsSync, mkdirSync, readdirSync, readlinkSync, rmSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { findProgram } from "../../cli/core/system/programs.ts";
import { readTree, tempFolder, writeTree } from "../support/files.ts";
import { newHost } from "../support/host.ts";
import { newProject } from "../support/project.ts";
import { until } from "../support/wait.ts";

const MANY = Object.fromEntries(Array.from({ length: 1000 }, (_, index) => [`src/${index % 10}/${index}`, `${index}`]));
const WAIT = 'until [ -e "$here/go" ] || ! [ -d "$here" ]; do sleep 0.05; done';

/** A project whose host's `tar` runs `after` once it has unpacked. */
async function projectWithTar(after, files = {}) {
  const tools = tempFolder({
    tar: `#!/bin/sh\nhere=\${0%/*}\n${findProgram("tar")} "$@" || exit\ntouch "$here/unpacked"\n${after}\n`,
  });
  chmodSync(join(tools, "tar"), 0o755);
  const host = await newHost({ path: `${tools}:${process.env.PATH}` });
  const config = { provider: "ssh", host: "devbox", sync: { defaults: { mode: "two-way-safe" } } };
  const shop = newProject({ env: host.env, files: { ...MANY, ...files }, config });
  shop.remote = join(host.home, "vessel/shop");
  const unpacked = () => existsSync(join(tools, "unpacked"));
  return { shop, host, unpacked, go: () => writeTree(tools, { go: "" }) };
}

test("what is saved or deleted during a fill is no conflict and does not come back, and odd entries follow", async () => {
  const odd = {
    "é/ü.txt": "accents",
    README: "upper",
    readme: "lower",
    [`${"long/".repeat(60)}name`]: "deep",
    "-rf $(x) 'y'": "dash",
    "large.bin": "x".repeat(300_000),
    empty: "",
    "run.sh": "#!/bin/sh",
    ".gitignore": "secret\nbuilt/\n",
  };
  const { shop, unpacked, go } = await projectWithTar(WAIT, { ...odd, secret: "", "src/built/out": "" });
  chmodSync(join(shop.project, "run.sh"), 0o755);
  chmodSync(join(shop.project, "empty"), 0o600);
  symlinkSync("src/0/0", join(shop.project, "link"));
  mkdirSync(join(shop.project, "hollow"));
  const start = shop.ok(["start", "-d"]);
  await until(unpacked);
  expect(readdirSync(shop.remote)).not.toContain("src");
  shop.write({ "src/1/1": "2", "src/1/new": "new" });
  for (const path of ["src/2/2", "src/3"]) rmSync(join(shop.project, path), { recursive: true });
  const local = readTree(shop.project);
  go();
  expect((await start).stderr).not.toContain("Warning");
  const { secret: _, "src/built/out": __, ...synced } = local;
  expect(shop.trees()).toEqual({ local, remote: synced });
  const modes = ["run.sh", "empty", "src", "src/0", "hollow"].map(
    (path) => statSync(join(shop.remote, path)).mode & 0o777,
  );
  expect([modes, readlinkSync(join(shop.remote, "link"))]).toEqual([[0o755, 0o644, 0o755, 0o755, 0o755], "src/0/0"]);
  await shop.ok(["--", "rm src/4/4; printf changed >src/5/5"]);
  expect([shop.has("src/4/4"), shop.read("src/5/5")]).toEqual([false, "changed"]);
});

test.each([
  ["fails", "exit 2", {}],
  ["loses a file and says nothing", "rm src/1/1", {}],
  ["finds that a file has been made beside it", "printf theirs >../made", { made: "theirs" }],
  ["ends on a disk that has been replaced", "rm ../.vessel-disk", {}],
])("a fill that %s leaves the work to Mutagen, and the laptop whole", async (_, after, gained) => {
  const { shop, unpacked } = await projectWithTar(after);
  const local = { ...readTree(shop.project), ...gained };
  await shop.ok(["start", "-d"]);
  await shop.ok(["sync", "flush"]);
  expect([unpacked(), shop.trees()]).toEqual([true, { local, remote: local }]);
});

test.each([
  ["the session is killed", async ({ shop }) => process.kill((await shop.status()).session.pid, "SIGKILL")],
  ["the link drops", ({ host }) => host.proxy.cut()],
])("if %s in a fill, the next start goes on, and clears its draft", async (_, interrupt) => {
  const setting = await projectWithTar(WAIT);
  const { shop, unpacked, go } = setting;
  const start = shop.run(["start", "-d"]);
  await until(unpacked);
  shop.write({ "src/1/1": "saved" });
  rmSync(join(shop.project, "src/2/2"));
  const local = readTree(shop.project);
  await interrupt(setting);
  await start;
  expect((await shop.ok(["start", "-d"])).stderr).not.toContain("Warning");
  go();
  await shop.ok(["sync", "flush"]);
  expect(shop.trees()).toEqual({ local, remote: local });
});
