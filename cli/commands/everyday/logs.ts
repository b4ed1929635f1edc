import { UsageError } from "../../core/errors.ts";
import { showLogs } from "../../session/client/logs.ts";
import { interruptible } from "../../ui/interrupts.ts";
import { printJson, printRaw, report } from "../../ui/output.ts";
import { defineCommand, type FlagsOf } from "../parser/define.ts";
import { CONFIG_FLAG, JSON_FLAG } from "../shared/common-flags.ts";
import { chooseOne } from "../shared/targets.ts";

const FLAGS = [
  { flags: "-f, --follow", help: "keep showing new lines" },
  { flags: "-n, --lines <count>", help: "how many lines of each log (default: 40)" },
  CONFIG_FLAG,
  JSON_FLAG,
] as const;
type Flags = FlagsOf<typeof FLAGS>;

async function run(flags: Flags, [only]: string[]): Promise<number> {
  const { lines = "40", follow = false } = flags;
  if (!/^\d{1,9}$/.test(lines))
    throw new UsageError(`"${lines}" is not a number of lines.`, "Give a whole number, such as -n 100.");
  if (flags.json && follow) throw new UsageError("--json cannot follow.", "Leave out --json or -f.");
  const environment = chooseOne(flags);
  const gathered: string[] = [];
  const onText = flags.json ? (text: string): void => void gathered.push(text) : printRaw;
  return interruptible(async (signal) => {
    await showLogs(environment, { only, lines: Number(lines), follow, onText, report, signal });
    if (flags.json) printJson({ lines: gathered.join("").split("\n").filter(Boolean) });
    return signal.aborted ? 130 : 0;
  });
}

export const command = defineCommand({
  args: "[name]",
  summary: "Show the logs of the session, the machine and its services",
  details: "The name is a service's, `machine` or `session`. It never wakes a machine.",
  flags: FLAGS,
  examples: ["vessel logs", "vessel logs -f web"],
  run,
});
