import type { CommandSpec } from "./spec.ts";

/** This command is in the table that it describes, so the table is handed to it rather than imported. */
export function completionCommand(table: () => Record<string, CommandSpec[]>): CommandSpec {
  return {
    name: "completion",
    args: "<bash|zsh|fish>",
    summary: "Print the completion script for your shell",
    details: "Add the first example to ~/.bashrc, or the second to ~/.zshrc after compinit. Run the third once.",
    examples: [
      'eval "$(vessel completion bash)"',
      'eval "$(vessel completion zsh)"',
      "mkdir -p ~/.config/fish/completions && vessel completion fish > ~/.config/fish/completions/vessel.fish",
    ],
    load: async () => (await import("../commands/completion.ts")).completing(Object.values(table()).flat()),
  };
}
