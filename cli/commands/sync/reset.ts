import { report } from "../../ui/output.ts";
import { defineCommand, type FlagsOf } from "../parser/define.ts";
import { CONFIG_FLAG, TRUST_FLAG } from "../shared/common-flags.ts";
import { forEach, withSessionOf } from "../shared/targets.ts";
import { NAME_HELP, scopeOf } from "./scope.ts";

const FLAGS = [CONFIG_FLAG, TRUST_FLAG] as const;
type Flags = FlagsOf<typeof FLAGS>;

function run(flags: Flags, [argument]: string[]): Promise<number> {
  const { environments, name } = scopeOf(flags, argument);
  return forEach(environments, async (environment) => {
    await withSessionOf(environment, flags, (session) => session.request("reset", { name }));
    report(
      "info",
      `The history of ${name ?? environment.name} is reset: the two sides are merged, and nothing is deleted.`,
    );
  });
}

export const command = defineCommand({
  args: "[name]",
  summary: "Forget the sync's history, and merge the two sides",
  details: `A file that only one side has is copied to the other. ${NAME_HELP}`,
  flags: FLAGS,
  examples: ["vessel sync reset"],
  run,
});
