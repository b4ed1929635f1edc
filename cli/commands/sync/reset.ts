import { report } from "../../ui/output.ts";
import { forEach, type TargetFlags, withSessionOf } from "../shared/targets.ts";
import { scopeOf } from "./scope.ts";

export function run(flags: TargetFlags, [argument]: string[]): Promise<number> {
  const { environments, name } = scopeOf(flags, argument);
  return forEach(environments, async (environment) => {
    await withSessionOf(environment, flags, (session) => session.request("reset", { name }));
    report(
      "info",
      `The history of ${name ?? environment.name} is reset: the two sides are merged, and nothing is deleted.`,
    );
  });
}
