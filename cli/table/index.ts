import { accountCommands } from "./account.ts";
import { authCommands } from "./auth.ts";
import { completionCommand } from "./completion.ts";
import { everydayCommands } from "./everyday.ts";
import { fleetCommands } from "./fleet.ts";
import { historyCommands } from "./history.ts";
import { hostsCommands } from "./hosts.ts";
import { imagesCommands } from "./images.ts";
import { initCommands } from "./init.ts";
import type { CommandSpec } from "./spec.ts";
import { syncCommands } from "./sync.ts";

/** Every command, in the order of `vessel --help`. The table imports no command: each is loaded when it runs. */
export const COMMAND_GROUPS: Record<string, CommandSpec[]> = {
  "Every day": [...initCommands, ...everydayCommands],
  "Account and set-up": [...authCommands, ...accountCommands, completionCommand(() => COMMAND_GROUPS)],
  Sync: syncCommands,
  Images: imagesCommands,
  "Existing hosts": hostsCommands,
  History: historyCommands,
  "Many machines": fleetCommands,
};
