import { UsageError } from "../core/errors.ts";
import { COMPLETION_SCRIPTS } from "../table/completion-scripts.ts";
import { outline } from "../table/outline.ts";
import type { CommandModule, CommandSpec } from "../table/spec.ts";
import { print } from "../ui/output.ts";

export function completing(commands: CommandSpec[]): CommandModule {
  return {
    async run(_flags, [shell = ""]) {
      const script = COMPLETION_SCRIPTS.get(shell.toLowerCase());
      if (!script) throw new UsageError(`There are no completions for "${shell}".`, "Choose bash, zsh or fish.");
      print(script(outline(commands)));
    },
  };
}
