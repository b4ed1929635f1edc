import type { SessionClient } from "../../session/client/client.ts";
import type { Environment } from "../../store/environments.ts";
import { report } from "../../ui/output.ts";
import { defineCommand, type FlagsOf } from "../parser/define.ts";
import { CONFIG_FLAG, TRUST_FLAG } from "../shared/common-flags.ts";
import { forEach, withSessionOf } from "../shared/targets.ts";
import { NAME_HELP, onRunningSessions, scopeOf } from "./scope.ts";

const FLAGS = [
  { flags: "--all", help: "every project and mirror that has a session" },
  CONFIG_FLAG,
  TRUST_FLAG,
] as const;
type Flags = FlagsOf<typeof FLAGS>;

function run(flags: Flags, [argument]: string[]): Promise<number> {
  const scope = scopeOf(flags, argument);
  const flush = async (session: SessionClient, environment: Environment): Promise<void> => {
    await session.request("flush", { name: scope.name });
    report("info", `${scope.name ?? environment.name} is in sync.`);
  };
  if (flags.all) return onRunningSessions(flags, scope, flush);
  return forEach(scope.environments, (environment) =>
    withSessionOf(environment, flags, (session) => flush(session, environment)),
  );
}

export const command = defineCommand({
  args: "[name]",
  summary: "Sync now, and exit 0 only if both sides agree",
  details: NAME_HELP,
  flags: FLAGS,
  examples: ["vessel sync flush", "vessel sync flush --all"],
  run,
});
