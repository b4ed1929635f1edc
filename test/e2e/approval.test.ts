import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { writeTree } from "../support/files.ts";
import { newProject } from "../support/project.ts";
import { vesselInTerminal } from "../support/terminal.ts";

test("setup on this computer is shown and asked about once in a terminal, and a script gets a warning", async () => {
  const shop = await newProject({ config: { provider: "local", setup: ["touch ran"] } }).init();
  const refusing = await vesselInTerminal(shop, ["start", "-d"]);
  await refusing.waitFor("Run on this computer (setup): touch ran");
  await refusing.answer("Allow this?", "n");
  await refusing.waitFor("nothing was done");
  expect(shop.remoteFile("ran")).toBeUndefined();
  const { checks } = JSON.parse((await shop.run(["doctor", "--json"])).stdout);
  expect(checks).toContainEqual(expect.objectContaining({ name: "Approvals", status: "warning" }));

  expect((await shop.ok(["--", "ls", "ran"])).stderr).toContain("Going on without approval");
  const agreeing = await vesselInTerminal(shop, ["--", "echo", "first"]);
  await agreeing.answer("Allow this?", "y");
  await agreeing.waitFor("first");
  expect(await (await vesselInTerminal(shop, ["--", "echo", "second"])).waitFor("second")).not.toContain("asks to");
});

test("what the machine writes into vessel.yml never runs here unapproved, and the user's own edit does", async () => {
  const shop = await newProject({ config: { commands: { test: "true" } } }).init();
  await shop.ok(["start", "-d"]);
  const fromMachine = async (files) => {
    writeTree(shop.remote, files);
    await shop.ok(["sync", "flush"]);
  };
  const isRefused = async (name, options) => {
    const { exitCode, stderr } = await shop.run(["run", name], options);
    return exitCode === 1 && stderr.includes("the machine wrote this");
  };
  const local = (name) => `name: shop\ncommands:\n  ${name}: { local: touch ${name}.ran }\n`;

  await fromMachine({ "vessel.yml": local("test"), "sub/vessel.yml": local("nested") });
  expect([await isRefused("test"), await isRefused("nested", { cwd: join(shop.project, "sub") })]).toEqual([
    true,
    true,
  ]);

  // A mistake that the user mends does not make the rest of the file theirs.
  await fromMachine({ "vessel.yml": `${local("hidden")}typo: 1\n` });
  shop.write({ "vessel.yml": `${local("hidden")}` });
  await shop.ok(["sync", "flush"]);
  shop.write({ "vessel.yml": `${local("hidden")}  mine: { local: touch mine.ran }\n` });
  await shop.ok(["run", "mine"]);
  await shop.ok(["stop"]);
  expect(await isRefused("hidden")).toBe(true);
  expect(["test", "hidden", "mine"].map((name) => shop.has(`${name}.ran`))).toEqual([false, false, true]);
  await shop.ok(["run", "--trust", "hidden"]);
  await shop.ok(["run", "hidden"]);
});

test("destroy asks again when the machine holds something that has not come back", async () => {
  const config = { sync: { defaults: { mode: "two-way-safe" } } };
  const shop = await newProject({ files: { "a.txt": "one" }, config }).init();
  await shop.ok(["sync", "flush"]);
  shop.write({ "a.txt": "laptop" });
  writeFileSync(join(shop.remote, "a.txt"), "the machine's");
  await shop.ok(["start", "-d"]);
  const terminal = await vesselInTerminal(shop, ["destroy"]);
  await terminal.answer("Destroy it?", "y");
  await terminal.answer("all the same?", "n");
  await terminal.waitFor("Nothing was removed");
  expect(shop.remoteFile("a.txt")).toBe("the machine's");
});
