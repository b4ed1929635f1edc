// test/fixtures/state-1 is what the first release stored, less its keys and logs. Every later release has to open it.
import { cpSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { packagePath } from "../../cli/core/package.ts";
import { blueprintFile, notesOf as dockerNotes } from "../../cli/machines/providers/docker/record.ts";
import { notesOf as flyNotes } from "../../cli/machines/providers/fly/notes.ts";
import { machineFile } from "../../cli/machines/providers/local/layout.ts";
import { readAccount } from "../../cli/store/credentials.ts";
import { listEnvironments } from "../../cli/store/environments.ts";
import { idFor } from "../../cli/store/paths.ts";
import { readTree, tempFolder, writeTree } from "../support/files.ts";
import { newHost } from "../support/host.ts";
import { newLaptop } from "../support/laptop.ts";

const FIXTURE = packagePath("test/fixtures/state-1");
const STORED_ID = "490d654b446b";
const MIRROR_ID = "c8be6d1cf0bd";

/** Puts the project's and the mirror's state where this laptop keeps its own. A project's id follows from its path. */
function install(laptop) {
  const id = idFor(laptop.project);
  const home = laptop.vesselHome;
  cpSync(join(FIXTURE, "shop"), laptop.project, { recursive: true });
  cpSync(join(FIXTURE, "state"), home, { recursive: true });
  for (const other of readdirSync(join(home, "environments")).filter(
    (each) => ![STORED_ID, MIRROR_ID].includes(each),
  )) {
    rmSync(join(home, "environments", other), { recursive: true });
  }
  for (const path of ["environments/ID", "snapshots/ID", "trust/ID.json"]) {
    renameSync(join(home, path.replace("ID", STORED_ID)), join(home, path.replace("ID", id)));
  }
  for (const [path, text] of Object.entries(readTree(home)).filter(([name]) => name.endsWith(".json"))) {
    writeFileSync(join(home, path), text.replaceAll("/home/ada/code", laptop.root).replaceAll(STORED_ID, id));
  }
  return id;
}

test("the first release's sync history, approvals, snapshots and mirrors open whole", async () => {
  const host = await newHost();
  const laptop = newLaptop({ env: host.env });
  install(laptop);
  cpSync(join(FIXTURE, "remote"), join(host.home, "vessel/shop"), { recursive: true });
  writeTree(host.home, { "site/index.html": "site", "site/cache/x": "" });

  rmSync(join(laptop.project, "gone.txt"));
  // The hook is still approved, the disk is a known one, and setup does not run again. That release never asked about setup.
  const { stdout, stderr } = await laptop.ok(["--", "ls . ~"]);
  expect(stdout).not.toMatch(/gone\.txt|setup\.log/);
  expect(stderr.split("\n")).toEqual([
    `Warning: ${join(laptop.project, "vessel.yml")} asks to:`,
    "  Run on devbox (setup): echo ran >> ~/setup.log",
    "Going on without approval. Add --trust once to approve this.",
  ]);

  laptop.write({ "kept.txt": "changed" });
  await laptop.ok(["snapshot", "restore", "first", "--yes"]);
  expect(readTree(laptop.project)).toEqual(readTree(join(FIXTURE, "shop")));
  expect(readFileSync(join(host.home, "db/rows"), "utf8")).toBe("tea");

  expect((await laptop.ok(["sync", "flush", "devbox:~/site"])).stderr).not.toContain("Warning");
  expect(readTree(join(laptop.vesselHome, "mirrors"))).toEqual({ "devbox/site-c8be6d/index.html": "site" });
});

test("its credentials, and its records of every provider, open whole", () => {
  const home = tempFolder();
  cpSync(join(FIXTURE, "state"), home, { recursive: true });
  vi.stubEnv("VESSEL_HOME", home);
  const records = Object.fromEntries(listEnvironments().map((environment) => [environment.name, environment]));
  expect(readAccount("fly")).toEqual({ token: "fm2_example", organization: "ada-lovelace" });
  expect(flyNotes(records["on-fly"])).toMatchObject({
    app: "vessel-on-fly-11ab7028",
    machineId: "92ce87d8232a27",
    volumeGb: 3,
  });
  expect(dockerNotes(records["on-docker"])).toEqual({ engine: "podman", name: "vessel-on-docker-94596c9a27e0" });
  expect(blueprintFile(records["on-docker"].id).read()).toMatchObject({ keepsHome: true, idleTimeoutMs: 300_000 });
  expect(machineFile(records["on-local"].id).read()).toMatchObject({ keepsHome: true, port: 34_205 });
  vi.unstubAllEnvs();
});

test.each([
  ["environments/ID/environment.json", '{ "version": 1, "id": ', ["init", "--yes"], "is damaged"],
  ["environments/ID/environment.json", '{ "version": 2 }', ["destroy", "--yes"], "newer vessel"],
  ["environments/ID/syncs/project.json", "", ["start", "-d"], "is damaged"],
  ["environments/ID/syncs/project.json", '{ "version": 9 }', ["doctor"], "newer vessel"],
  ["trust/ID.json", '{ "version": 1, "approved": 7 }', ["start", "-d", "--trust"], "is damaged"],
  ["snapshots/ID/vessel-format", "2", ["snapshot", "save"], "newer vessel"],
])("%s holding %j is reported, and left as it is", async (path, content, command, said) => {
  const laptop = newLaptop();
  const file = join(laptop.vesselHome, path.replace("ID", install(laptop)));
  writeFileSync(file, content);
  expect(await laptop.run(command)).toMatchObject({ exitCode: 1, all: expect.stringContaining(said) });
  expect(readFileSync(file, "utf8")).toBe(content);
  rmSync(join(laptop.vesselHome, "environments"), { recursive: true });
});
