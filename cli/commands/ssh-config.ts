import {
  hostAliases,
  includeLine,
  installInclude,
  userFacingConfigPath,
  writeUserFacingConfig,
} from "../ssh/config-file.ts";
import { userConfigPath } from "../ssh/options.ts";
import { print, printJson, report } from "../ui/output.ts";

export async function run(flags: { install?: boolean; json?: boolean }): Promise<void> {
  writeUserFacingConfig();
  const hosts = [...hostAliases().values()].map(({ alias, environment }) => ({ alias, folder: environment.folder }));
  const installed = flags.install ? installInclude() : undefined;
  if (flags.json)
    return printJson({ include: includeLine(), file: userFacingConfigPath(), hosts, changed: installed?.changed });
  if (installed)
    report("info", `${installed.path} ${installed.changed ? "now includes" : "already includes"} vessel's hosts.`);
  else {
    print(includeLine());
    report("info", `Put that line first in ${userConfigPath()}, or run \`vessel ssh-config --install\`.`);
  }
  for (const { alias, folder } of hosts) report("info", `  ssh ${alias}  (${folder})`);
}
