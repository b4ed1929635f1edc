import {
  hostAliases,
  includeLine,
  installInclude,
  userFacingConfigPath,
  writeUserFacingConfig,
} from "../../ssh/config-file.ts";
import { userConfigPath } from "../../ssh/options.ts";
import { printJson, printVerbatim, report } from "../../ui/output.ts";
import { defineCommand, type FlagsOf } from "../parser/define.ts";
import { JSON_FLAG } from "../shared/common-flags.ts";

const FLAGS = [{ flags: "--install", help: "add the line to your SSH config" }, JSON_FLAG] as const;
type Flags = FlagsOf<typeof FLAGS>;

async function run(flags: Flags): Promise<void> {
  writeUserFacingConfig();
  const hosts = [...hostAliases().values()].map(({ alias, environment }) => ({ alias, folder: environment.folder }));
  const installed = flags.install ? installInclude() : undefined;
  if (flags.json)
    return printJson({ include: includeLine(), file: userFacingConfigPath(), hosts, changed: installed?.changed });
  if (installed)
    report("info", `${installed.path} ${installed.changed ? "now includes" : "already includes"} vessel's hosts.`);
  else {
    printVerbatim(includeLine());
    report("info", `Put that line first in ${userConfigPath()}, or run \`vessel ssh-config --install\`.`);
  }
  for (const { alias, folder } of hosts) report("info", `  ssh ${alias}  (${folder})`);
}

export const command = defineCommand({
  summary: "Let ssh and editors reach the machines as vessel-NAME",
  details: "Prints one Include line for your SSH config. Vessel itself works without it.",
  flags: FLAGS,
  examples: ["vessel ssh-config --install"],
  run,
});
