import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { packagePath } from "../../cli/core/package.ts";

// A folder of cli/ may import its own files and those of the folders before it, as docs/architecture.md describes.
const ORDER =
  "core store images providers project ignores ssh watch mutagen sync environments snapshots session mirrors fleet doctor ui table commands".split(
    " ",
  );

const imports = readdirSync(packagePath("cli"), { recursive: true })
  .filter((file) => file.endsWith(".ts") && file.includes("/"))
  .flatMap((file) => {
    const specifiers = readFileSync(packagePath("cli", file), "utf8").matchAll(/(?:from |import\()"(\.[^"]+)"/g);
    return [...specifiers].map(([, specifier]) => [file, join(dirname(file), specifier)]);
  });

test("imports point one way", () => {
  const rank = (path) => ORDER.indexOf(path.split("/")[0]);
  // The table only names the commands that it loads, and the contract holds only types.
  const upward = imports.filter(
    ([file, target]) =>
      rank(file) === -1 ||
      (rank(target) > rank(file) && !file.startsWith("table/") && target !== "providers/contract.ts"),
  );
  expect(upward).toEqual([]);
});

test("only commands know of Fly's provider", () => {
  expect(
    imports.filter(
      ([file, target]) => target.startsWith("providers/fly/") && !/^(providers\/fly|commands)\//.test(file),
    ),
  ).toEqual([]);
});
