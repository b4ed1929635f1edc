import { UsageError } from "../../core/errors.ts";
import { printVerbatim } from "../../ui/output.ts";
import { COMPLETION_SCRIPTS } from "../parser/completion-scripts.ts";
import { type Definition, defineCommand } from "../parser/define.ts";
import type { CommandGroups } from "../parser/load.ts";
import { outline } from "../parser/outline.ts";

/** This command is in the list that it describes, so the list is handed to it rather than imported. */
export function completing(loadAll: () => Promise<CommandGroups>): { command: Definition } {
  const command = defineCommand({
    args: "<bash|zsh|fish>",
    summary: "Print the completion script for your shell",
    details: "Add the first example to ~/.bashrc, or the second to ~/.zshrc after compinit. Run the third once.",
    examples: [
      'eval "$(vessel completion bash)"',
      'eval "$(vessel completion zsh)"',
      "mkdir -p ~/.config/fish/completions && vessel completion fish > ~/.config/fish/completions/vessel.fish",
    ],
    async run(_flags, [shell = ""]) {
      const script = COMPLETION_SCRIPTS.get(shell.toLowerCase());
      if (!script) throw new UsageError(`There are no completions for "${shell}".`, "Choose bash, zsh or fish.");
      printVerbatim(script(outline(Object.values(await loadAll()).flat())));
    },
  });
  return { command };
}
