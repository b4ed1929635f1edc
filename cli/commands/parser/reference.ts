import type { FlagSpec } from "./define.ts";
import type { CommandGroups, CommandSpec } from "./load.ts";

const INTRODUCTION = `# Commands

<!-- Generated from cli/commands by \`npm run generate\`. -->

Results go to stdout, progress and errors to stderr. The exit code is 0, 1 for a failure, 2 for a wrong command line or
130 after Ctrl+C; a remote command's own code passes through. Every command takes \`--help\`, and \`-v\` to show where an
error happened.

A **session** is the background process that \`vessel start\` begins, and it **dozes** when it lets an unused machine sleep.
To **flush** is to carry every waiting change between the two **sides**, which are the laptop's folder and the machine's.
[Getting started](getting-started.md) introduces these, and other pages explain [mirrors](hosts.md),
[fences](fleets.md) and [hooks](configuration.md#what-runs).`;

function flagRow({ flags, help, choices }: FlagSpec): string {
  const cells = [`\`${flags}\``, choices ? `${help}: ${choices.join(", ")}` : help];
  return `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`;
}

function sections(spec: CommandSpec, parent: string): string[] {
  if (spec.hidden) return [];
  const path = `${parent} ${spec.name}`;
  const blocks = [
    `### \`${[path, spec.args].filter(Boolean).join(" ")}\``,
    [spec.summary.replace(/\.?$/, "."), spec.details].filter(Boolean).join(" "),
    spec.flags?.length && ["| Flag | Meaning |", "|---|---|", ...spec.flags.map(flagRow)].join("\n"),
    // A group's examples are those of its subcommands again.
    spec.run && ["```sh", ...spec.examples, "```"].join("\n"),
  ];
  const below = spec.subcommands?.flatMap((subcommand) => sections(subcommand, path)) ?? [];
  return [blocks.filter(Boolean).join("\n\n"), ...below];
}

/** The text of docs/commands.md. */
export function commandReference(groups: CommandGroups): string {
  const parts = Object.entries(groups).flatMap(([group, commands]) => [
    `## ${group}`,
    ...commands.flatMap((spec) => sections(spec, "vessel")),
  ]);
  return `${[INTRODUCTION, ...parts].join("\n\n")}\n`;
}
