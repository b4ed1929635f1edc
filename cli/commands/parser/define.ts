export interface FlagSpec {
  /** In commander's syntax: `-n, --name <name>`. */
  flags: string;
  help: string;
  /** The values arrive as a list. */
  repeatable?: boolean;
  choices?: readonly string[];
}

type CamelCase<Text> = Text extends `${infer Head}-${infer Rest}` ? `${Head}${Capitalize<CamelCase<Rest>>}` : Text;

type KeyOf<Flag extends FlagSpec> = Flag["flags"] extends `${string}--${infer Long}`
  ? CamelCase<Long extends `${infer Name} ${"<" | "["}${string}` ? Name : Long extends `no-${infer Name}` ? Name : Long>
  : never;

type ValueOf<Flag> = Flag extends { repeatable: true } | { flags: `${string}...>` }
  ? string[]
  : Flag extends { choices: readonly (infer Choice)[] }
    ? Choice
    : Flag extends { flags: `${string}>` }
      ? string
      : Flag extends { flags: `${string}]` }
        ? string | true
        : boolean;

/** What the parser makes of these flags: `--dry-run` gives `dryRun`, and `--no-sync` makes `sync` false. */
export type FlagsOf<Flags extends readonly FlagSpec[]> = { [Flag in Flags[number] as KeyOf<Flag>]?: ValueOf<Flag> };

/** One command. `--help`, the completions and docs/commands.md are all made from it. */
export interface Definition<Flags extends readonly FlagSpec[] = readonly FlagSpec[]> {
  /** In commander's syntax: `<name> [args...]`. */
  args?: string;
  summary: string;
  /** More for the command's own `--help`. */
  details?: string;
  flags?: Flags;
  examples: string[];
  /** Flags after the first argument belong to the user's command. */
  passThrough?: boolean;
  /** Called by vessel itself, not by people. */
  hidden?: boolean;
  /** May give an exit code. A command that only holds subcommands has none. */
  run?(flags: FlagsOf<Flags>, args: string[]): Promise<unknown>;
}

export function defineCommand<const Flags extends readonly FlagSpec[]>(
  definition: Definition<Flags> & Required<Pick<Definition<Flags>, "run">>,
): Definition {
  return definition;
}

export const VERBOSE_FLAG: FlagSpec = { flags: "-v, --verbose", help: "show the stack trace of an error" };
export const VERSION_FLAG: FlagSpec = { flags: "-V, --version", help: "print vessel's version" };
