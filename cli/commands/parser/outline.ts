import { type FlagSpec, VERBOSE_FLAG, VERSION_FLAG } from "./define.ts";
import type { CommandSpec } from "./load.ts";

export interface Flag {
  /** `-n`, `--name`. */
  names: string[];
  help: string;
  takesValue: boolean;
  choices?: readonly string[];
}

/** One command, or vessel itself, as a completion script needs it. */
export interface Outline {
  /** The words that lead here: `vessel`, `vessel sync flush`. */
  path: string;
  flags: Flag[];
  /** What the next word can be: subcommands, or the choices of an argument written `<a|b>`. Else it is a file. */
  words: { name: string; help: string }[];
  /** After the first argument, every word belongs to the user's command. */
  passThrough: boolean;
}

const EVERYWHERE: FlagSpec = { flags: "-h, --help", help: "show the usage" };

function flagOf({ flags, help, choices }: FlagSpec): Flag {
  const names = flags.split(/[\s,|]+/).filter((part) => part.startsWith("-"));
  return { names, help, takesValue: flags.includes("<"), choices };
}

function outlinesOf(spec: CommandSpec, path: string): Outline[] {
  const subcommands = spec.subcommands?.filter(({ hidden }) => !hidden) ?? [];
  const choices = /^<(\w+(?:\|\w+)+)>/.exec(spec.args ?? "")?.[1]?.split("|") ?? [];
  const own: Outline = {
    path,
    flags: [...(spec.flags ?? []), ...(spec.run ? [VERBOSE_FLAG] : []), EVERYWHERE].map(flagOf),
    words: [
      ...subcommands.map(({ name, summary }) => ({ name, help: summary })),
      ...choices.map((name) => ({ name, help: "" })),
    ],
    passThrough: spec.passThrough ?? false,
  };
  return [own, ...subcommands.flatMap((subcommand) => outlinesOf(subcommand, `${path} ${subcommand.name}`))];
}

/** Vessel itself, then every command that people use. */
export function outline(commands: CommandSpec[]): Outline[] {
  const root = {
    name: "vessel",
    summary: "",
    examples: [],
    flags: [VERSION_FLAG, VERBOSE_FLAG],
    subcommands: commands,
  };
  return outlinesOf(root, root.name);
}
