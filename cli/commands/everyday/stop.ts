import { loadProvider } from "../../machines/providers/index.ts";
import { stopSession } from "../../session/client/stop.ts";
import type { Environment } from "../../store/environments.ts";
import { traitsOf } from "../../store/providers.ts";
import { report } from "../../ui/output.ts";
import { defineCommand, type FlagsOf } from "../parser/define.ts";
import { ALL_FLAG, CONFIG_FLAG } from "../shared/common-flags.ts";
import { chooseMany, forEach, TARGET_HELP } from "../shared/targets.ts";

const FLAGS = [
  { flags: "--machine", help: "stop the machine too, without waiting for its idle timeout" },
  { flags: "--force", help: "stop even if the beforeTerminate hook fails" },
  ALL_FLAG,
  CONFIG_FLAG,
] as const;
type Flags = FlagsOf<typeof FLAGS>;

async function stop(environment: Environment, { machine, force, all }: Flags): Promise<void> {
  const { id, name } = environment;
  const { existed, failure } = await stopSession(id, report, { force });
  if (existed) report("info", `The session of ${name} has ended.`);
  else if (!machine && !all) report("info", `${name} has no session.`);
  // The bill stops even if the last flush failed.
  if (machine) {
    await (await loadProvider(environment.provider)).stop(environment, { report });
    if (traitsOf(environment).managed) report("info", `The machine of ${name} is stopped.`);
  }
  if (failure) throw failure;
}

function run(flags: Flags, [target]: string[]): Promise<number> {
  return forEach(chooseMany(flags, target), (environment) => stop(environment, flags));
}

export const command = defineCommand({
  args: "[target]",
  summary: "Flush and end the session",
  details: TARGET_HELP,
  flags: FLAGS,
  examples: ["vessel stop", "vessel stop --all --machine"],
  run,
});
