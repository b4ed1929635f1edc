import { report } from "../../ui/output.ts";
import type { TargetFlags } from "../shared/targets.ts";
import { onRunningSessions, scopeOf } from "./scope.ts";

export function run(flags: TargetFlags, [argument]: string[]): Promise<number> {
  const scope = scopeOf(flags, argument);
  return onRunningSessions(flags, scope, async (session, environment) => {
    await session.request("pause", { name: scope.name });
    report("info", `The sync of ${scope.name ?? environment.name} is paused.`);
  });
}
