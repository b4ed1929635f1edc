/** The module behind a command. `run` gets the parsed flags and the arguments, and may give an exit code. */
export interface CommandModule {
  run(flags: never, args: string[]): Promise<unknown>;
}

export interface FlagSpec {
  /** In commander's syntax: `-n, --name <name>`. */
  flags: string;
  help: string;
  /** The values arrive as a list. */
  repeatable?: boolean;
  choices?: readonly string[];
}

/** One command, as data: `--help`, the completions and docs/commands.md are all made from it. */
export interface CommandSpec {
  name: string;
  /** In commander's syntax: `<name> [args...]`. */
  args?: string;
  summary: string;
  /** More for the command's own `--help`. */
  details?: string;
  flags?: FlagSpec[];
  examples: string[];
  /** Flags after the first argument belong to the user's command. */
  passThrough?: boolean;
  /** Called by vessel itself, not by people. */
  hidden?: boolean;
  subcommands?: CommandSpec[];
  load?: () => Promise<CommandModule>;
}

export const JSON_FLAG: FlagSpec = { flags: "--json", help: "print the result as JSON" };
export const CONFIG_FLAG: FlagSpec = { flags: "-c, --config <file>", help: "use this file in place of vessel.yml" };
export const YES_FLAG: FlagSpec = { flags: "-y, --yes", help: "do not ask" };
export const TRUST_FLAG: FlagSpec = { flags: "--trust", help: "approve what vessel.yml does on this computer" };
export const ALL_FLAG: FlagSpec = { flags: "--all", help: "every project and mirror" };
export const VERBOSE_FLAG: FlagSpec = { flags: "-v, --verbose", help: "show the stack trace of an error" };
export const VERSION_FLAG: FlagSpec = { flags: "-V, --version", help: "print vessel's version" };
