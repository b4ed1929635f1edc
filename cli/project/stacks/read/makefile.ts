// What a target of a Makefile runs, as far as reading it tells.
import type { Folder } from "./folder.ts";

const MAX_DEPTH = 4;
const MAX_LENGTH = 2000;

function textOf(folder: Folder): string {
  return folder.code(folder.first("GNUmakefile", "Makefile", "makefile")).replace(/\\\n\s*/g, " ");
}

function rulesOf(folder: Folder): Map<string, { before: string[]; lines: string[] }> {
  const rules = [...textOf(folder).matchAll(/^(\w[\w./-]*) *:(?!=)([^#\n]*).*((?:\n\t.*|\n(?=\n))*)/gm)];
  return new Map(
    rules.map(([, name = "", before = "", body = ""]) => [
      name,
      { before: before.trim().split(/\s+/), lines: body.split("\n").flatMap((line) => /[^\s@+-].*/.exec(line) ?? []) },
    ]),
  );
}

export function targetsOf(folder: Folder): string[] {
  return [...rulesOf(folder).keys()];
}

/** The commands of a target and of those that it needs. A variable that is set just once is at its value. */
export function recipeOf(folder: Folder, target: string): string[] {
  const rules = rulesOf(folder);
  const values = new Map<string, string | undefined>();
  for (const [, name = "", value = ""] of textOf(folder).matchAll(/^[ \t]*(?:export +)?(\w+) *[:?+]*= *(.*)/gm))
    values.set(name, values.has(name) ? undefined : value.trim());
  const expanded = (line: string, depth: number): string =>
    depth === 0
      ? line
      : expanded(
          line.replace(/(?<!\$)\$[({](\w+)[)}]/g, (whole, name) => values.get(name) ?? whole).slice(0, MAX_LENGTH),
          depth - 1,
        );
  const reached = new Set([target]);
  for (const name of reached) for (const other of rules.get(name)?.before ?? []) reached.add(other);
  return [...reached].flatMap((name) => rules.get(name)?.lines ?? []).map((line) => expanded(line, MAX_DEPTH));
}
