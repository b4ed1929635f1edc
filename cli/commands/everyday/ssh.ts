import { defineCommand } from "../parser/define.ts";
import { COMMAND_FLAGS, runOnMachine } from "./cmd.ts";

export const command = defineCommand({
  args: "[command...]",
  summary: "Open a shell on the machine",
  flags: COMMAND_FLAGS,
  passThrough: true,
  examples: ["vessel ssh"],
  run: runOnMachine,
});
