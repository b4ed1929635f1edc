import { execFileSync, spawnSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { cpSync, mkdirSync, renameSync, rmSync, statfsSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { cannotTest } from "../support/needs.ts";
import { Project } from "../support/project.ts";

const MEGABYTE = "x".repeat(1 << 20);

/** Moves the folder onto a small disk of its own. Gives the reason if that cannot be done here. */
function shrink(folder) {
  renameSync(folder, `${folder}.old`);
  mkdirSync(folder);
  const { status, stderr } = spawnSync("mount", ["-t", "tmpfs", "-o", "size=8m,mode=700", "tmpfs", folder]);
  cpSync(`${folder}.old`, folder, { recursive: true, verbatimSymlinks: true });
  return status === 0 ? undefined : `no tmpfs can be mounted: ${stderr}`;
}

function fill(folder, freeBytes = 0) {
  const { bavail, bsize } = statfsSync(folder);
  writeFileSync(join(folder, "fill"), Buffer.alloc(bavail * bsize - freeBytes));
  return () => rmSync(join(folder, "fill"));
}

test("a full disk on either side is named, and what it held up goes once there is room", async ({ skip }) => {
  const shop = new Project({ files: { "code.txt": "old" }, config: { ignore: ["fill"] } });
  const mounted = [];
  onTestFinished(async () => {
    await shop.run(["stop", "--machine"]);
    for (const folder of mounted) execFileSync("umount", ["-l", folder]);
    await shop.dispose();
  }, 60_000);
  await shop.init();
  await shop.ok(["stop", "--machine"]);
  for (const folder of [dirname(shop.remote), shop.project]) {
    skip(Boolean(cannotTest("a full disk", shrink(folder))));
    mounted.push(folder);
  }
  await shop.ok(["--", "true"]);
  const refusal = { exitCode: 1, stdout: "", stderr: expect.stringMatching(/machine's disk is full[\s\S]*Make room/) };

  let makeRoom = fill(shop.remote);
  expect((await shop.ok(["--", "cat code.txt"])).stdout).toBe("old");
  shop.write({ "code.txt": "new" });
  expect(await shop.run(["start", "-d"])).toMatchObject(refusal);
  makeRoom();
  await shop.ok(["start", "-d"]);
  expect(shop.remoteFile("code.txt")).toBe("new");

  makeRoom = fill(shop.remote, 1 << 19);
  shop.write({ large: MEGABYTE });
  expect(await shop.run(["--", "echo ran"])).toMatchObject(refusal);
  makeRoom();
  expect((await shop.ok(["--", "wc -c <large"])).stdout).toBe(`${MEGABYTE.length}`);

  makeRoom = fill(shop.project);
  expect((await shop.ok(["--", "printf made >made"])).stderr).toContain("The laptop's disk is full");
  makeRoom();
  expect([(await shop.ok(["--", "true"])).stderr, shop.read("made")]).toEqual(["", "made"]);
});

test("a snapshot that finds the disk full names the disk, and succeeds once there is room", async ({ skip }) => {
  const shop = new Project({ files: { "code.txt": "old" } });
  let mounted: string | undefined;
  onTestFinished(async () => {
    if (mounted) execFileSync("umount", ["-l", mounted]);
    await shop.dispose();
  }, 60_000);
  await shop.ok(["snapshot", "save"]);
  const snapshots = join(shop.vesselHome, "snapshots");
  skip(Boolean(cannotTest("a full disk", shrink(snapshots))));
  mounted = snapshots;

  const makeRoom = fill(snapshots, 1 << 16);
  shop.write({ large: randomBytes(1 << 20).toString("base64") });
  const { exitCode, stderr } = await shop.run(["snapshot", "save"]);
  expect([exitCode, stderr]).toEqual([
    1,
    expect.stringMatching(/^Error: The disk that holds \S+ is full\.\nMake room.*$/),
  ]);
  makeRoom();
  await shop.ok(["snapshot", "save"]);
});
