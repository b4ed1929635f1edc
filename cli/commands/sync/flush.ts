import type { SessionClient } from "../../session/client/client.ts";
import type { Environment } from "../../store/environments.ts";
import { report } from "../../ui/output.ts";
import { forEach, type TargetFlags, withSessionOf } from "../shared/targets.ts";
import { onRunningSessions, scopeOf } from "./scope.ts";

export function run(flags: TargetFlags, [argument]: string[]): Promise<number> {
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
