import { loadProvider } from "../machines/providers/index.ts";
import { stopSession } from "../session/client/stop.ts";
import type { Environment } from "../store/environments.ts";
import { report } from "../ui/output.ts";
import { chooseMany, forEach, type TargetFlags } from "./shared/targets.ts";

interface Flags extends TargetFlags {
  machine?: boolean;
  force?: boolean;
}

async function stop(environment: Environment, { machine, force, all }: Flags): Promise<void> {
  const { id, name } = environment;
  const { existed, failure } = await stopSession(id, report, { force });
  if (existed) report("info", `The session of ${name} has ended.`);
  else if (!machine && !all) report("info", `${name} has no session.`);
  // The bill stops even if the last flush failed.
  if (machine) {
    await (await loadProvider(environment.provider)).stop(environment, { report });
    if (environment.provider !== "ssh") report("info", `The machine of ${name} is stopped.`);
  }
  if (failure) throw failure;
}

export function run(flags: Flags, [target]: string[]): Promise<number> {
  return forEach(chooseMany(flags, target), (environment) => stop(environment, flags));
}
