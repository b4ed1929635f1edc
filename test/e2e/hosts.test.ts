import { chmodSync, existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { userInfo } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { readTree, writeTree } from "../support/files.ts";
import { newHost, startHost } from "../support/host.ts";
import { Laptop } from "../support/laptop.ts";
import { pathWithout } from "../support/path.ts";
import { newProject, outputOf } from "../support/project.ts";
import { vesselInTerminal } from "../support/terminal.ts";
import { until } from "../support/wait.ts";

test("a host behind a jump host is used through the user's config and left as it is", async () => {
  const host = await newHost();
  const config = readFileSync(host.configFile, "utf8");
  writeFileSync(
    host.configFile,
    `${config}${config.replace("Host devbox", "Host inner")}  ProxyJump devbox\n  RemoteCommand false\n`,
  );
  const shop = newProject({
    files: { "a.txt": "a" },
    env: host.env,
    config: {
      remotePath: `~/it's "é" here`,
      services: { mark: "echo $STAGE > ../mark; sleep 600" },
      env: { STAGE: "a 'b'" },
    },
  });
  await shop.ok(["init", "--yes", "--provider", "ssh", "--host", "inner"]);
  shop.remote = join(host.home, `it's "é" here`);
  await shop.ok(["start", "-d"]);
  expect((await shop.ok(["--", "cat a.txt; echo made > b.txt"])).stdout).toBe("a");
  expect(shop.read("b.txt")).toBe("made\n");
  await until(() => shop.remoteFile("../mark") === "a 'b'\n");
  const before = readTree(shop.remote);
  await shop.ok(["destroy", "--yes"]);
  expect(readTree(shop.remote)).toEqual(before);
});

test("a vessel.yml of the Go Vessel works unchanged", async () => {
  const host = await newHost();
  const shop = newProject({ files: { "a.txt": "a", "vendor/x": "x" } });
  writeFileSync(host.configFile, `UserKnownHostsFile ${host.knownHosts}\n`);
  const remote = `hostname: 127.0.0.1\n  user: ${userInfo().username}\n  identityfile: ${host.identityFile}\n  port: ${host.port}\n  path: ~/app\n  alias: vessel-shop`;
  shop.write({ "vessel.yml": `name: shop\nremote:\n  ${remote}\nignore:\n  - vendor\n` });
  expect((await shop.ok(["--", "ls"], { env: host.env })).stdout).toBe("a.txt\nvessel.yml");
  expect(existsSync(join(host.home, "app/a.txt"))).toBe(true);
});

describe("vessel edit", () => {
  const FILES = {
    "index.php": "one",
    "lib/é x.php": "two",
    "vendor/big.bin": "0".repeat(3000),
    "vendor/lib.php": "lib",
    ".git/HEAD": "ref",
    ".git/index.lock": "",
  };
  let host: Awaited<ReturnType<typeof startHost>>;
  let laptop: Laptop;
  let [folder, target, mirror] = ["", "", ""];
  const edit = (editor, ...flags) => laptop.ok(["edit", target, "--editor", editor, "--ignore", "vendor", ...flags]);
  const remoteFile = (path) => readFileSync(join(folder, path), "utf8");

  beforeAll(async () => {
    // This host has no Node, so its side is polled.
    host = await startHost({ path: pathWithout("node") });
    laptop = new Laptop({ env: { VESSEL_SSH_CONFIG: host.configFile } });
    folder = writeTree(join(host.home, `l'été "site" $HOME`), FILES);
    target = `devbox:${folder}`;
  });
  afterAll(async () => {
    await laptop.dispose();
    await host.stop();
  });

  test("refuses a host that begins with a dash, and a folder that is not there, and leaves nothing", async () => {
    for (const typed of ["-oProxyCommand=touch:/x", "me@-host:/x", "no-colon"]) {
      expect((await laptop.run(["edit", "--editor", "true", "--", typed])).exitCode).toBe(2);
    }
    const missing = await laptop.run(["edit", `${target}/nope`, "--editor", "true"]);
    expect(missing).toMatchObject({ exitCode: 1, stderr: expect.stringContaining("Cannot use the folder") });
    expect([await laptop.json(["list"]), existsSync(join(folder, "nope"))]).toEqual([[], false]);
  });

  test("--dry-run shows what the user's config makes of a target", async () => {
    writeTree(laptop.vesselHome, {
      "config.yml":
        "access_token: old\nmirrorRoot: ~/mirrors\nignore: ['*.log']\ntargets:\n  'devbox:*site*': { ignore: [tmp] }\n  other: { mode: two-way-resolved }\nhydrate: { askAbove: 2kb }\n",
    });
    const plan = await laptop.json(["edit", target, "--dry-run", "--ignore", "vendor"]);
    expect(plan).toMatchObject({
      mode: "two-way-safe",
      ignore: ["*.log", "tmp", "vendor"],
      mirror: expect.stringContaining(join(laptop.home, "mirrors/devbox/")),
    });
    mirror = plan.mirror;
    expect(existsSync(mirror)).toBe(false);
  });

  test("mirrors the folder without changing it, and flushes and ends with the editor", async () => {
    const stamps = () =>
      readdirSync(folder, { recursive: true }).map((path) => [path, statSync(join(folder, path)).ctimeMs]);
    const before = stamps();
    const { stdout } = await edit('printf "%s\\n" "$VESSEL_TARGET" "$VESSEL_MIRROR" {path}');
    expect(stdout.split("\n")).toEqual([target, mirror, mirror]);
    expect(stamps()).toEqual(before);
    expect(readTree(mirror)).toEqual({ "index.php": "one", "lib/é x.php": "two", ".git/HEAD": "ref" });

    await edit("sh -c '(sleep 0.5; echo edited > index.php) &' {path}");
    expect(remoteFile("index.php")).toBe("edited\n");
    await until(() => laptop.processes().length === 0);
  });

  test("a lost or emptied mirror never deletes on the host", async () => {
    const before = readTree(folder);
    rmSync(mirror, { recursive: true });
    await edit("true");
    await edit("rm -rf ./*; true {path}");
    expect(readTree(folder)).toEqual(before);
    expect(readTree(mirror)["index.php"]).toBe("edited\n");
  });

  test("the host's files keep their modes, and what is ignored there stays when its folder goes", async () => {
    writeTree(folder, { "config.php": "old", "plugin/main.php": "", "plugin/errors.log": "the server's" });
    chmodSync(join(folder, "config.php"), 0o640);
    await edit("echo new >config.php; rm -r plugin; true {path}");
    expect([remoteFile("config.php"), statSync(join(folder, "config.php")).mode & 0o777]).toEqual(["new\n", 0o640]);
    expect(readTree(join(folder, "plugin"))).toEqual({ "errors.log": "the server's" });
  });

  test("in a terminal, an editor that returns at once leaves the sync running", async () => {
    const terminal = await vesselInTerminal(laptop, ["edit", target, "--ignore", "vendor"], {
      env: { VISUAL: "true" },
    });
    await terminal.waitFor("returned at once");
    writeTree(mirror, { "index.php": "from the window" });
    await terminal.press("C-c");
    expect([await terminal.exitCode(), remoteFile("index.php")]).toEqual([0, "from the window"]);
  });

  test("a session whose vessel is killed ends by itself", async () => {
    const command = laptop.run(["edit", target, "--ignore", "vendor", "--editor", "echo open; cat >/dev/null; true"], {
      stdin: "pipe",
    });
    const output = outputOf(command);
    await until(() => output().includes("open"));
    command.kill("SIGKILL");
    command.stdin.end();
    await until(() => laptop.processes().length === 0);
  });

  test("hydrate asks above the limit, never overwrites unasked, and keeps a live file in step for a while", async () => {
    await edit("true", "--keep-session");
    const inMirror = { cwd: mirror };
    expect(await laptop.json(["hydrate", "vendor/big.bin", "--check"], inMirror)).toMatchObject({
      size: 3000,
      ignored: true,
      existsLocally: false,
      overLimit: true,
    });
    expect((await laptop.run(["hydrate", "vendor/big.bin"], inMirror)).stderr).toContain("--yes");
    expect(existsSync(join(mirror, "vendor"))).toBe(false);
    await laptop.ok(["hydrate", join(mirror, "vendor/big.bin"), "--yes"]);
    expect(readTree(mirror)["vendor/big.bin"]).toBe(FILES["vendor/big.bin"]);

    writeTree(mirror, { "vendor/lib.php": "mine" });
    expect((await laptop.run(["hydrate", "vendor/lib.php", "--yes"], inMirror)).stderr).toContain("--force");
    expect(readTree(mirror)["vendor/lib.php"]).toBe("mine");
    await laptop.ok(["hydrate", "vendor/lib.php", "--force", "--live", "--live-for", "5s"], inMirror);
    writeTree(folder, { "vendor/lib.php": "newer" });
    await until(() => readFileSync(join(mirror, "vendor/lib.php"), "utf8") === "newer");
    await until(async () => (await laptop.json(["status", target])).liveFiles.length === 0);
  });

  test("list, status, flush and stop take a target or --all", async () => {
    expect(await laptop.json(["status", "--all"])).toMatchObject([
      { name: target, kind: "mirror", session: { state: "ready" } },
    ]);
    writeTree(folder, { "new.php": "new" });
    await laptop.ok(["sync", "flush", "--all"]);
    expect(readTree(mirror)["new.php"]).toBe("new");
    await laptop.ok(["stop", `${target}/`]);
    expect(await laptop.json(["list", target])).toMatchObject([{ session: { state: "none" } }]);
    await laptop.ok(["sync", "flush", target]);
    expect(readTree(mirror)["vendor/big.bin"]).toBeDefined();
  });
});
