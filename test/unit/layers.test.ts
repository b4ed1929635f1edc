import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { packagePath } from "../../cli/core/package.ts";

// A folder may import its own files and those of the folders before it, as docs/architecture.md describes.
const ORDER = {
  "": "core store project ssh containers files machines session mirrors fleet doctor ui commands",
  "files/": "ignores watch mutagen sync snapshots",
  "machines/": "images providers environments",
};

const imports = readdirSync(packagePath("cli"), { recursive: true })
  .filter((file) => file.endsWith(".ts") && file.includes("/"))
  .flatMap((file) => {
    const specifiers = readFileSync(packagePath("cli", file), "utf8").matchAll(/(?:from |import\()"(\.[^"]+)"/g);
    return [...specifiers].map(([, specifier]) => [file, join(dirname(file), specifier)]);
  });

test.each(Object.entries(ORDER))("imports point one way in cli/%s", (parent, order) => {
  const rank = (path) => order.split(" ").indexOf(path.slice(parent.length).split("/")[0]);
  const inside = imports.filter((pair) => pair.every((path) => path.startsWith(parent)));
  expect(inside.filter(([file, target]) => rank(file) === -1 || rank(target) > rank(file))).toEqual([]);
});

test("no two folders side by side import each other", () => {
  const edges = imports.flatMap((pair) => {
    const [from, to] = pair.map((path) => dirname(path).split("/"));
    const fork = from.findIndex((name, index) => name !== to[index]);
    return fork === -1 || fork >= to.length ? [] : [[from, to].map((parts) => parts.slice(0, fork + 1).join("/"))];
  });
  const known = new Set(edges.map(String));
  expect([...new Set(edges.filter(([from, to]) => known.has(`${to},${from}`)).map(String))]).toEqual([]);
});

test("the session's client and its process share only the protocol", () => {
  const half = (path) => /^session\/(client|process)\//.exec(path)?.[1];
  expect(imports.filter(([file, target]) => half(file) && half(target) && half(file) !== half(target))).toEqual([]);
});

test("only commands know of Fly's provider", () => {
  const fly = "machines/providers/fly/";
  const outsiders = imports.filter(([file]) => !file.startsWith(fly) && !file.startsWith("commands/"));
  expect(outsiders.filter(([, target]) => target.startsWith(fly))).toEqual([]);
});
