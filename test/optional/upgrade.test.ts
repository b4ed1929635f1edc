// `npm run test:upgrade`. Builds each release from git's history, and replaces it in place, as npm does.
import { cpSync, existsSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { describe, expect, test } from "vitest";
import { packagePath } from "../../cli/core/package.ts";
import { parseProject } from "../../cli/project/load.ts";
import { baseImage, describeWithContainers } from "../support/containers.ts";
import { tempFolder } from "../support/files.ts";
import { newFly } from "../support/fly/index.ts";
import { get, newProject, WEB_SERVER } from "../support/project.ts";
import { freePort, until } from "../support/wait.ts";

const RELEASES = ["411a925"];

const fileAt = async (release, path) =>
  (await execa("git", ["show", `${release}:${path}`], { cwd: packagePath() })).stdout;

async function install(release) {
  const folder = tempFolder();
  await execa("git", ["archive", release], { cwd: packagePath(), encoding: "buffer" }).pipe("tar", ["-xC", folder]);
  symlinkSync(packagePath("node_modules"), join(folder, "node_modules"));
  await execa(process.execPath, ["scripts/build.mjs"], { cwd: folder });
  const upgrade = () => {
    for (const part of ["dist", "images"]) {
      rmSync(join(folder, part), { recursive: true });
      cpSync(packagePath(part), join(folder, part), { recursive: true });
    }
  };
  return { cli: join(folder, "dist", "vessel.js"), upgrade };
}

/** Every path to a value, with its type. */
function shapeOf(value, path = "") {
  if (value === null) return [];
  if (typeof value !== "object") return [`${path}: ${typeof value}`];
  return Object.entries(value).flatMap(([key, inner]) => shapeOf(inner, `${path}.${Array.isArray(value) ? "*" : key}`));
}

/** Each command with each of its flags, from the generated reference. */
function flagsIn(reference) {
  return reference.split(/^### /m).flatMap((section) => {
    const command = /^`([^`]+)`/.exec(section)?.[1];
    return command
      ? [command, ...[...section.matchAll(/^\| `(-[^`]+)`/gm)].map(([, flag]) => `${command} ${flag}`)]
      : [];
  });
}

async function carriesOn(release, options, initFlags, afterwards = async () => {}) {
  const { cli, upgrade } = await install(release);
  const [local, remote] = [await freePort(), await freePort()];
  const config = {
    forwarding: [`${local}:${remote}`],
    env: { PORT: remote },
    setup: ["echo ran >> ~/setups"],
    services: { web: "node server.js" },
  };
  const shop = newProject({
    ...options,
    cli,
    config,
    files: { "page.txt": "one", "gone.txt": "", "server.js": WEB_SERVER },
  });
  await shop.ok(["init", "--yes", ...initFlags]);
  await shop.ok(["start", "-d"]);
  const saved = await shop.json(["snapshot", "save", "early"]);
  const reports = () =>
    Promise.all([["status"], ["list"], ["snapshot", "list"], ["run"]].map((args) => shop.json(args)));
  const before = await reports();
  await until(async () => (await get(local).catch(() => "")) === "one");

  upgrade();
  shop.write({ "page.txt": "two" });
  expect((await shop.ok(["--", "cat", "page.txt"])).stdout).toBe("two");
  expect(await get(local)).toBe("two");
  await shop.ok(["start", "-d"]);
  await shop.ok(["logs"]);
  await shop.ok(["sync", "flush"]);
  await shop.ok(["sync", "diff"]);
  expect((await shop.status()).session.pid).toBe(before[0].session.pid);
  expect((await shop.run(["restart"])).stderr).toContain("vessel stop");

  await shop.ok(["stop"]);
  rmSync(join(shop.project, "gone.txt"));
  const { stderr } = await shop.ok(["start", "-d", "--wait"]);
  expect(stderr).not.toMatch(/Applying|Setup:|wiped|Filling/);
  expect((await shop.ok(["--", "cat ~/setups; ls"])).stdout).toBe("ran\npage.txt\nserver.js\nvessel.yml");
  expect(shapeOf(await reports())).toEqual(expect.arrayContaining(shapeOf(before)));
  await shop.ok(["snapshot", "restore", saved.id, "--yes"]);
  expect([await get(local), existsSync(join(shop.project, "gone.txt"))]).toEqual(["one", true]);
  await shop.ok(["stop", "--machine"]);
  await shop.ok(["start", "-d", "--wait"]);
  expect(await get(local)).toBe("one");
  await afterwards(shop);
}

describe.each(RELEASES)("from the release %s", (release) => {
  test("every command and flag is still there", async () => {
    const [then, now] = [
      await fileAt(release, "docs/commands.md"),
      readFileSync(packagePath("docs/commands.md"), "utf8"),
    ];
    expect(flagsIn(then).length).toBeGreaterThan(150);
    expect(flagsIn(now)).toEqual(expect.arrayContaining(flagsIn(then)));
  });

  test("the manual's examples of vessel.yml still load", async () => {
    const examples = [...(await fileAt(release, "docs/configuration.md")).matchAll(/```yaml\n(.*?)```/gs)];
    const location = { id: "0123456789ab", folder: "/shop", file: "/shop/vessel.yml" };
    expect(examples.length).toBeGreaterThan(2);
    for (const [, text] of examples) parseProject(/^name:/m.test(text) ? text : `name: shop\n${text}`, location);
  });

  test("a local machine and its running session carry on", () => carriesOn(release, {}, ["--provider", "local"]));

  describeWithContainers("on the Fly stand-in", () => {
    test("a Machine with the old monitor carries on, and takes an update", { timeout: 900_000 }, async () => {
      const fly = await newFly({ image: await baseImage() });
      await carriesOn(release, { env: fly.env }, [], async (shop) => {
        await shop.ok(["stop"]);
        shop.configure({ idleTimeout: "6m" });
        expect((await shop.ok(["start", "-d", "--wait"])).stderr).toContain("Applying");
        expect((await shop.ok(["--", "cat ~/setups"])).stdout).toBe("ran");
      });
    });
  });
});
