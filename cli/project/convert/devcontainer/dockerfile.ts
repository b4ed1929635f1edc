// The little that a plan needs of a Dockerfile: what it starts from, and the user and variables that it ends with.
import { readTextFile } from "../../../core/text/text-file.ts";
import { interpolate, type Variables } from "../../compose/variables.ts";

export interface Stage {
  /** The image at the bottom of it. */
  image: string;
  user?: string;
  env: Variables;
}

function pairsIn(text: string): [string, string | undefined][] {
  const pairs = [...text.matchAll(/([\w.-]+)(?:=("(?:\\.|[^"\\])*"|'[^']*'|\S*))?/g)];
  return pairs.map(([, name = "", value]) => [name, value?.replace(/^(["'])(.*)\1$/, "$2")]);
}

/** The stage that `target` names, or else the last. */
export function readStage(file: string, given: Variables, target?: string): Stage | undefined {
  const lines = readTextFile(file)
    .replace(/^[ \t]*#.*\n/gm, "")
    .replace(/<<-?["']?(\w+)["']?.*\n[\s\S]*?^\s*\1$/gm, "")
    .replace(/\\[ \t]*\n/g, " ");
  const named = new Map<string, Stage>();
  const args: Variables = {};
  let stage: Stage | undefined;
  for (const [, instruction = "", rest = ""] of lines.matchAll(/^[ \t]*(FROM|ARG|ENV|USER)[ \t]+(.*)/gim)) {
    const fill = (text = ""): string => interpolate(text, { ...args, ...stage?.env });
    const kind = instruction.toUpperCase();
    if (kind === "FROM") {
      const [from = "", , name] = fill(rest)
        .replace(/--\S+\s+/g, "")
        .trim()
        .split(/\s+/);
      const parent = named.get(from.toLowerCase());
      stage = { image: from, ...parent, env: { ...parent?.env } };
      if (name) named.set(name.toLowerCase(), stage);
    }
    if (kind === "ARG")
      for (const [name, value] of pairsIn(rest))
        args[name] = given[name] ?? (value === undefined ? (args[name] ?? "") : fill(value));
    if (kind === "USER" && stage) stage.user = fill(rest).trim();
    if (kind === "ENV" && stage)
      for (const [name, value] of pairsIn(rest.replace(/^(\w+)\s+(.*)/, '$1="$2"'))) stage.env[name] = fill(value);
  }
  return target ? named.get(target.toLowerCase()) : stage;
}
