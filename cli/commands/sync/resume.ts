import { report } from "../../ui/output.ts";
import { defineCommand, type FlagsOf } from "../parser/define.ts";
import { ALL_FLAG, CONFIG_FLAG } from "../shared/common-flags.ts";
import { NAME_HELP, onRunningSessions, scopeOf } from "./scope.ts";

const FLAGS = [ALL_FLAG, CONFIG_FLAG] as const;
type Flags = FlagsOf<typeof FLAGS>;

function run(flags: Flags, [argument]: string[]): Promise<number> {
  const scope = scopeOf(flags, argument);
  return onRunningSessions(flags, scope, async (session, environment) => {
    await session.request("resume", { name: scope.name });
    report("info", `The sync of ${scope.name ?? environment.name} is resumed.`);
  });
}

export const command = defineCommand({
  args: "[name]",
  summary: "Sync again after a pause",
  details: NAME_HELP,
  flags: FLAGS,
  examples: ["vessel sync resume"],
  run,
});
