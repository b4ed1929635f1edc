import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { baseImage, describeWithContainers } from "../support/containers.ts";
import { readTree, writeTree } from "../support/files.ts";
import { startFly } from "../support/fly/index.ts";
import { startHost } from "../support/host.ts";
import { outputOf, Project } from "../support/project.ts";
import { until } from "../support/wait.ts";

describeWithContainers("a fleet of a local machine, an SSH host and a Machine on the Fly stand-in", () => {
  let [shop, fly, host] = [];
  const run = async (...args) => {
    const { stdout, stderr, exitCode } = await shop.run(["fleet", "run", "--json", ...args]);
    if (stdout === "") throw new Error(stderr);
    return { ...JSON.parse(stdout), stderr, exitCode };
  };
  const hostFolder = () => join(host.home, "vessel/shop-box");

  beforeAll(async () => {
    [fly, host] = await Promise.all([baseImage().then((image) => startFly({ image })), startHost()]);
    const members = [
      { name: "near", provider: "local", tags: { os: "linux" } },
      { name: "box", provider: "ssh", host: "devbox", tags: { os: "linux" } },
      { name: "far", provider: "fly", tags: { os: "other" } },
    ];
    const fleet = { members, filesets: { reports: { include: ["out/**/*.xml"], exclude: ["skip*"] } } };
    const config = { setup: ["mkdir -p deps && echo ready > deps/ok"], ignore: ["deps"], fleet };
    shop = new Project({ files: { "src/v.txt": "one" }, config, env: { ...fly.env, ...host.env } });
  });
  afterAll(async () => {
    await shop.dispose().finally(() => Promise.all([fly.stop(), host.stop()]));
  });

  test("up shows the cost first, then makes the members and runs setup", async () => {
    const asked = await shop.run(["fleet", "up"]);
    expect([asked.exitCode, fly.apps.size]).toEqual([2, 0]);
    expect(asked.stderr).toMatch(/\$[\d.]+ an hour running/);
    await shop.ok(["fleet", "up", "--yes"]);
    expect((await shop.json(["fleet", "status"])).members.map(({ name, up }) => [name, up])).toEqual([
      ["near", true],
      ["box", true],
      ["far", true],
    ]);
    expect(readTree(hostFolder())).toEqual({ ...readTree(shop.project), "deps/ok": "ready\n" });
  });

  test("run fences first, prefixes the output, keeps a log each, and fails if one member does", async () => {
    shop.write({ "src/v.txt": "two" });
    writeTree(hostFolder(), { "stray.txt": "" });
    const line = 'cat v.txt ../deps/ok; test "$VESSEL_MEMBER" != far';
    const { stdout, exitCode } = await shop.run(["fleet", "run", "--all", "--", line], {
      cwd: join(shop.project, "src"),
    });
    for (const name of ["near", "box", "far"]) expect(stdout).toContain(`[${name}] twoready`);
    expect(stdout).toMatch(/far +failed +1/);
    expect([exitCode, existsSync(join(hostFolder(), "stray.txt")), shop.has("stray.txt")]).toEqual([1, false, false]);

    const { results } = await run("--tag", "os=linux", "--shard", "--", "echo $VESSEL_SHARD_INDEX/$VESSEL_SHARD_TOTAL");
    expect(results).toMatchObject([
      { member: "near", exitCode: 0 },
      { member: "box", exitCode: 0 },
    ]);
    expect(results.map(({ log }) => readFileSync(log, "utf8").split("\n")[1])).toEqual(["0/2", "1/2"]);
  });

  test("--at puts an older snapshot on the members, and leaves the laptop alone", async () => {
    const { snapshot } = await shop.json(["fleet", "fence", "--host", "box"]);
    shop.write({ "src/v.txt": "three", "src/new/a.txt": "" });
    await shop.ok(["fleet", "fence", "--host", "box"]);
    // An ignored file does not hold up a folder that has to go.
    writeTree(hostFolder(), { "src/new/deps/cache": "" });
    await shop.ok(["fleet", "fence", "--host", "box", "--at", snapshot]);
    expect([readTree(join(hostFolder(), "src")), shop.read("src/v.txt")]).toEqual([{ "v.txt": "two" }, "three"]);
  });

  test("Ctrl+C and the timeout end the remote commands", async () => {
    const sleepers = () =>
      readdirSync("/proc").filter((pid) => /^\d+$/.test(pid) && commandLine(pid) === "sleep\x00765\x00");
    const commandLine = (pid) => {
      try {
        return readFileSync(`/proc/${pid}/cmdline`, "utf8");
      } catch {
        return "";
      }
    };
    const command = shop.run(["fleet", "run", "--", "sleep", "765"]);
    await until(() => sleepers().length === 3);
    command.kill("SIGINT");
    expect((await command).exitCode).toBe(130);
    await until(() => sleepers().length === 0);
    const { results, exitCode } = await run("--host", "box", "--timeout", "1s", "--", "trap '' TERM; sleep 765");
    expect([exitCode, results[0].status, sleepers()]).toEqual([1, "timed out", []]);
  });

  test("collect brings files back by member, and never writes outside its folder", async () => {
    await run(
      "--",
      "mkdir -p out/a; echo $VESSEL_MEMBER > out/a/r.xml; touch out/skip.xml out/r.txt; ln -s /etc/passwd out/link.xml; touch $(printf 'out/b\\377.xml')",
    );
    const dest = join(shop.root, "artifacts");
    const { stderr } = await shop.ok(["fleet", "collect", "--fileset", "reports", "--dest", dest]);
    expect(stderr).toContain("not collected: out/link.xml, out/b\uFFFD.xml");
    expect(readTree(dest)).toEqual({
      "near/out/a/r.xml": "near\n",
      "box/out/a/r.xml": "box\n",
      "far/out/a/r.xml": "far\n",
    });
    const collect = (...args) => shop.run(["fleet", "collect", "--host", "box", "--dest", dest, "--include", ...args]);
    expect((await collect("../*")).exitCode).toBe(2);
    expect(await collect("*.nope", "--required")).toMatchObject({
      exitCode: 1,
      stderr: expect.stringContaining("*.nope"),
    });
    const elsewhere = join(shop.root, "elsewhere");
    mkdirSync(elsewhere);
    rmSync(join(dest, "box/out"), { recursive: true });
    symlinkSync(elsewhere, join(dest, "box/out"));
    expect([(await collect("out")).exitCode, readdirSync(elsewhere)]).toEqual([1, []]);
  });

  test("a shard moves when its member is killed, and one that merely failed is not run again", async () => {
    const hangsOnBox = 'echo started; [ "$VESSEL_MEMBER" != box ] || sleep 600';
    const command = shop.run([
      "fleet",
      "run",
      "--json",
      "--probe-timeout",
      "1s",
      "--command",
      "exit 3",
      "--command",
      hangsOnBox,
      "--command",
      "true",
    ]);
    const output = outputOf(command);
    await until(() => output().includes("[box] started"));
    host.proxy.refusing = true;
    host.proxy.cut();
    const { results, dropped } = JSON.parse((await command).stdout);
    expect(dropped).toEqual(["box"]);
    expect(results.map(({ member, exitCode }) => `${member} ${exitCode}`)).toEqual([
      "near 3",
      "near 0",
      "near 0",
      "far 3",
      "far 0",
      "far 0",
    ]);
    expect(readFileSync(results[0].log, "utf8").match(/exit 3/g)).toHaveLength(1);
  });

  test("a fence names its laggards, and --allow-partial goes on without them", async () => {
    const fence = ["fleet", "fence", "--tag", "os=linux", "--timeout", "6s"];
    expect(await shop.run(fence)).toMatchObject({ exitCode: 1, stderr: expect.stringMatching(/\n {2}box: /) });
    expect(await shop.json([...fence, "--allow-partial"])).toMatchObject({
      members: ["near"],
      laggards: [{ member: "box" }],
    });
  });

  test("down leaves none behind, even one that vessel.yml has lost, and removes nothing on the host", async () => {
    shop.configure({ fleet: { members: [] } });
    await shop.ok(["fleet", "down", "--yes"]);
    expect([fly.apps.size, await shop.json(["list"]), existsSync(join(hostFolder(), "src/v.txt"))]).toEqual([
      0,
      [],
      true,
    ]);
  });
});
