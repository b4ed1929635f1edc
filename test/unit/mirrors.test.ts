import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { editorLine } from "../../cli/mirrors/editor.ts";
import { parseTarget } from "../../cli/ssh/target.ts";

test.each([
  ["web:/srv/shop/", "web", "/srv/shop"],
  ["me@web:/srv//a/../shop", "me@web", "/srv/shop"],
  ["web:code/shop", "web", "~/code/shop"],
  ["web:~/code/shop/", "web", "~/code/shop"],
  ["web:", "web", "~"],
  ["web:/", "web", "/"],
  ["me@[fd00::1]:/a:b", "me@fd00::1", "/a:b"],
])("%s is a folder on a host", (typed, destination, path) => {
  expect(parseTarget(typed)).toMatchObject({ destination, path });
});

test.each([
  ["printf %s", ""],
  ["printf %s {path}", ""],
  ["printf %s '{path}/x'", "/x"],
  ['printf %s "{path}/x"', "/x"],
])("the mirror reaches the editor `%s` as one word", (editor, suffix) => {
  const folder = `/it's "a" $(folder) *`;
  expect(execFileSync("sh", ["-c", editorLine(editor), "sh", folder], { encoding: "utf8" })).toBe(folder + suffix);
});

test("an editor that would return at once is told to wait", () => {
  expect(["code", "/opt/bin/subl -n {path}", "code -w", "vim"].map(editorLine)).toEqual([
    'code --wait "$1"',
    '/opt/bin/subl --wait -n "$1"',
    'code -w "$1"',
    'vim "$1"',
  ]);
});
