import { spawn } from "node:child_process";
import { UsageError } from "../../core/errors.ts";
import { exited } from "../../core/system/processes.ts";
import { quote } from "../../core/text/shell.ts";
import { requireProject } from "../../project/find.ts";
import { loadProject } from "../../project/load.ts";
import { approveProject } from "../../ui/approve.ts";
import { print, printJson } from "../../ui/output.ts";
import { printTable } from "../../ui/table.ts";
import { defineCommand, type FlagsOf } from "../parser/define.ts";
import { JSON_FLAG } from "../shared/common-flags.ts";
import { COMMAND_FLAGS, runOnMachine } from "./cmd.ts";

const FLAGS = [...COMMAND_FLAGS, JSON_FLAG] as const;
type Flags = FlagsOf<typeof FLAGS>;

function runOnLaptop(line: string, cwd: string): Promise<number> {
  const child = spawn("/bin/sh", ["-c", line], { cwd, stdio: "inherit" });
  // A terminal sends Ctrl+C to the child as well, which decides what it means.
  process.on("SIGINT", () => process.stdin.isTTY || child.kill("SIGINT"));
  process.on("SIGTERM", () => child.kill("SIGTERM"));
  return exited(child, "exit");
}

async function run(flags: Flags, [name, ...args]: string[]): Promise<number> {
  const project = loadProject(requireProject(flags.config));
  const { config, folder } = project;
  const commands = Object.entries(config.commands).map(([name, command]) => ({ name, ...command }));
  if (name === undefined) {
    if (flags.json) printJson(commands);
    else if (commands.length === 0)
      print("vessel.yml has no `commands`. Add some, such as `commands: { test: npm test }`.");
    else
      printTable(
        ["name", "runs on", "command"],
        commands.map((command) => [command.name, command.on, command.line]),
      );
    return 0;
  }
  const command = commands.find((each) => each.name === name);
  if (!command) {
    const names = commands.map((each) => each.name).join(", ");
    throw new UsageError(
      `vessel.yml has no command "${name}".`,
      names ? `It has: ${names}.` : "Add it under `commands`.",
    );
  }
  const line = [command.line.trimEnd(), ...(args[0] === "--" ? args.slice(1) : args).map(quote)].join(" ");
  if (command.on === "machine") return runOnMachine(flags, [line], { inRoot: true });
  await approveProject(project, { trust: flags.trust, scope: `command ${name}` });
  return runOnLaptop(line, folder);
}

export const command = defineCommand({
  args: "[name] [args...]",
  summary: "Run one of vessel.yml's commands, or list them",
  flags: FLAGS,
  passThrough: true,
  examples: ["vessel run", "vessel run test --filter cart"],
  run,
});
