import { messageOf, remedyOf } from "../../core/errors.ts";
import { requireProject } from "../../project/find.ts";
import { AbandonedError, runAttached } from "../../ssh/remote-command.ts";
import { SSH_FAILED } from "../../ssh/shared.ts";
import { clearProgress, printError, report } from "../../ui/output.ts";
import { defineCommand, type FlagsOf } from "../parser/define.ts";
import { CONFIG_FLAG, TRUST_FLAG } from "../shared/common-flags.ts";
import { withProjectSession } from "../shared/session.ts";

export const COMMAND_FLAGS = [
  { flags: "--no-sync", help: "run on the machine's files as they are" },
  CONFIG_FLAG,
  TRUST_FLAG,
] as const;
type Flags = FlagsOf<typeof COMMAND_FLAGS>;

/** With no words, a shell. `inRoot` runs it in the project's folder, wherever the user is. */
export function runOnMachine(flags: Flags, words: string[], { inRoot = false } = {}): Promise<number> {
  const sync = flags.sync !== false;
  return withProjectSession(requireProject(flags.config), flags, async (session) => {
    const purpose = words.length === 0 ? "a running shell" : "a running command";
    // Only ssh itself may read from a terminal.
    const standby = !process.stdin.isTTY;
    const access = await session.request("begin", { purpose, sync, cwd: inRoot ? undefined : process.cwd(), standby });
    clearProgress();
    const inTerminal = Boolean(process.stdin.isTTY && process.stdout.isTTY);
    if (inTerminal && access.terminalProblem) report("warning", access.terminalProblem);
    const exitCode = await runAttached(access, words, inTerminal && !access.terminalProblem).catch((error: unknown) => {
      if (!(error instanceof AbandonedError)) throw error;
      printError(error.message, error.remedy);
      // The session hangs up on a command whose caller has gone.
      process.exit(error.exitCode);
    });
    if (exitCode === SSH_FAILED && !(await session.request("check", {}))) {
      printError("The connection to the machine was lost while the command ran.", "Run it again.");
      return exitCode;
    }
    try {
      await session.request("end", { sync });
      return exitCode;
    } catch (error) {
      printError(`What the command made may not be here yet. ${messageOf(error)}`, remedyOf(error));
      return exitCode || 1;
    }
  });
}

export const command = defineCommand({
  args: "<command...>",
  summary: "Run a command on the machine (also: vessel -- COMMAND)",
  details:
    "It runs in the twin of the current folder, with files flushed before and after. One argument is a shell line; several stay exactly those arguments.",
  flags: COMMAND_FLAGS,
  passThrough: true,
  examples: ["vessel -- npm test", 'vessel cmd "npm ci && npm test"'],
  run: runOnMachine,
});
