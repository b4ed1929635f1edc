import { onOneLine } from "../../core/text/format.ts";
import { createMatcher } from "../../files/ignores/match.ts";
import { compareSides, type Difference } from "../../files/sync/inventory.ts";
import { Side } from "../../files/sync/side.ts";
import { print, printJson, report } from "../../ui/output.ts";
import { defineCommand, type FlagsOf } from "../parser/define.ts";
import { CONFIG_FLAG, JSON_FLAG, TRUST_FLAG } from "../shared/common-flags.ts";
import { forEach, withSessionOf } from "../shared/targets.ts";
import { NAME_HELP, scopeOf } from "./scope.ts";

const FLAGS = [CONFIG_FLAG, TRUST_FLAG, JSON_FLAG] as const;
type Flags = FlagsOf<typeof FLAGS>;

type Change = "only-local" | "only-remote" | "modified";

const WORDS: Record<Change, string> = {
  "only-local": "only here   ",
  "only-remote": "only remote ",
  modified: "differs     ",
};

function changeOf({ local, remote }: Difference): Change {
  return local && remote ? "modified" : local ? "only-local" : "only-remote";
}

function run(flags: Flags, [argument]: string[]): Promise<number> {
  const { environments, name } = scopeOf(flags, argument);
  return forEach(environments, (environment) =>
    withSessionOf(environment, flags, async (session) => {
      const { syncs, controlPath } = await session.request("begin", { purpose: "a running diff", sync: false });
      const differences: (Difference & { sync: string; change: Change })[] = [];
      for (const sync of syncs.filter((each) => name === undefined || each.name === name)) {
        const found = await compareSides(
          Side.laptop(sync.local),
          Side.machine(sync.remote, controlPath),
          createMatcher(sync.patterns),
          report,
        );
        for (const difference of found)
          differences.push({ sync: sync.name, change: changeOf(difference), ...difference });
      }
      await session.request("end", { sync: false });
      if (flags.json) return printJson({ differences });
      if (differences.length === 0) return report("info", "The two sides are the same.");
      const line = ({ sync, path, change, local, remote }: (typeof differences)[number]): string =>
        `${WORDS[change]} ${syncs.length > 1 ? `${sync}: ` : ""}${onOneLine(path)}${(local ?? remote) === "folder" ? "/" : ""}`;
      print(differences.map(line).join("\n"));
    }),
  );
}

export const command = defineCommand({
  args: "[name]",
  summary: "List what differs between the two sides, and change neither",
  details: NAME_HELP,
  flags: FLAGS,
  examples: ["vessel sync diff --json"],
  run,
});
