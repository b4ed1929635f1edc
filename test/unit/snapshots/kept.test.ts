import { readdirSync, utimesSync } from "node:fs";
import { basename, join } from "node:path";
import { expect, test } from "vitest";
import { expireKept, keptRoot, measureKept, newKeptFolder } from "../../../cli/store/kept.ts";
import { writeTree } from "../../support/files.ts";

test("kept copies go with age, unless the user has changed or renamed their folder", async () => {
  const recent = writeTree(newKeptFolder("shop"), { "deep/a": "12345" });
  const [old, changed, renamed] = ["2020-01-01T000000-aaaaaa", "2020-01-01T000000-bbbbbb", "precious"];
  for (const name of [old, changed, renamed]) writeTree(join(keptRoot(), "shop", name), { a: "1" });
  for (const name of [old, renamed, basename(recent)]) utimesSync(join(keptRoot(), "shop", name), 0, 0);
  await expireKept();
  expect(readdirSync(join(keptRoot(), "shop")).sort()).toEqual([changed, basename(recent), renamed]);
  expect(measureKept()).toEqual({ files: 3, bytes: 7 });
});
