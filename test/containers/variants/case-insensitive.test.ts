import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Laptop } from "../../support/laptop.ts";
import { newProject } from "../../support/project.ts";
import { describeVariant } from "../../support/variants/suites.ts";
import { foldingDiskProblem } from "../../support/variants/variant.ts";

describeVariant("case-insensitive", foldingDiskProblem(), () => {
  test("the disk keeps a name's spelling, and finds it by any", () => {
    const shop = newProject({ files: { "Café/Menu": "1" } });
    shop.write({ [`${"CAFÉ".normalize("NFD")}/menu`]: "2" });
    expect([readdirSync(join(shop.project, "café")), shop.read("Café/Menu")]).toEqual([["Menu"], "2"]);
  });

  test("a restore says when two of a snapshot's files are one here", async () => {
    const [mac, linux] = [
      newProject(),
      new Laptop({ files: { "vessel.yml": "name: shop", README: "1", readme: "2" } }),
    ];
    try {
      await linux.ok(["snapshot", "save", "first"]);
      await linux.ok(["snapshot", "push", join(mac.root, "shared.git")]);
    } finally {
      await linux.dispose();
    }
    await mac.ok(["snapshot", "pull", join(mac.root, "shared.git")]);
    expect((await mac.ok(["snapshot", "restore", "first", "--yes"])).stderr).toContain(
      "README and readme are one name",
    );
  });
});
