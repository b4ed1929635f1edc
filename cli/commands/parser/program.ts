import { Command, CommanderError, Option } from "commander";
import { version } from "../../../package.json";
import { type FlagSpec, VERBOSE_FLAG, VERSION_FLAG } from "./define.ts";
import { type CommandList, type CommandSpec, loadCommands } from "./load.ts";

function optionFor(spec: FlagSpec): Option {
  const option = new Option(spec.flags, spec.help);
  if (spec.choices) option.choices(spec.choices);
  if (spec.repeatable) option.argParser((value: string, earlier: string[] | undefined) => [...(earlier ?? []), value]);
  return option;
}

function examplesText(examples: readonly string[]): string {
  return `\nExamples:\n${examples.map((example) => `  ${example}`).join("\n")}`;
}

function addCommand(parent: Command, spec: CommandSpec, onResult: (result: unknown) => void): Command {
  const command = parent
    .command(spec.name, { hidden: spec.hidden })
    .summary(spec.summary)
    .description([spec.summary, spec.details].filter(Boolean).join("\n\n"))
    .enablePositionalOptions()
    .passThroughOptions(spec.passThrough ?? false)
    .addHelpText("after", examplesText(spec.examples));
  if (spec.args) command.arguments(spec.args);
  for (const flag of spec.flags ?? []) command.addOption(optionFor(flag));
  for (const subcommand of spec.subcommands ?? []) addCommand(command, subcommand, onResult);
  const { run } = spec;
  if (run) {
    command.addOption(optionFor(VERBOSE_FLAG)).action(async () => {
      if (command.opts().verbose) process.env.VESSEL_VERBOSE = "1";
      onResult(await run(command.opts(), command.args));
    });
  }
  return command;
}

/** Parses the command line against the list, runs the command, and gives its exit code. */
export async function runProgram(list: CommandList, argv: string[]): Promise<number> {
  const groups = await loadCommands(
    list,
    argv.filter((word) => word !== "-v" && word !== "--verbose"),
  );
  let exitCode = 0;
  const program = new Command("vessel")
    .description("Remote dev environments that feel local.")
    .version(version, VERSION_FLAG.flags, VERSION_FLAG.help)
    .addOption(optionFor(VERBOSE_FLAG))
    .on("option:verbose", () => {
      process.env.VESSEL_VERBOSE = "1";
    })
    .enablePositionalOptions()
    .helpCommand(false)
    .configureHelp({ minWidthToWrap: 20, subcommandTerm: (command) => command.name() })
    .showHelpAfterError("Add --help to see the usage.")
    .addHelpText("after", examplesText(["vessel init", "vessel start", "vessel -- npm test"]))
    .exitOverride();
  for (const [group, specs] of Object.entries(groups)) {
    for (const spec of specs) {
      addCommand(program, spec, (result) => {
        if (typeof result === "number") exitCode = result;
      }).helpGroup(`${group}:`);
    }
  }
  // Only now, or the commands would inherit it.
  program.showHelpAfterError("Add --help to see the commands. To run a program on the machine: vessel -- PROGRAM");
  try {
    await program.parseAsync(argv, { from: "user" });
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    return error.exitCode === 0 ? 0 : 2;
  }
  return exitCode;
}
