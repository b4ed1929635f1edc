import { membersOf } from "../../machines/environments/lookup.ts";
import { requireProject } from "../../project/find.ts";
import { print } from "../../ui/output.ts";
import { destroyAll } from "../everyday/destroy.ts";
import { defineCommand, type FlagsOf } from "../parser/define.ts";
import { CONFIG_FLAG, YES_FLAG } from "../shared/common-flags.ts";

const FLAGS = [YES_FLAG, CONFIG_FLAG] as const;
type Flags = FlagsOf<typeof FLAGS>;

/** Goes by the records and not by vessel.yml, so that a member which the file has lost is removed too. */
async function run(flags: Flags): Promise<number> {
  const members = membersOf(requireProject(flags.config));
  if (members.length > 0) return destroyAll(members, flags);
  print("No member is up.");
  return 0;
}

export const command = defineCommand({
  summary: "Remove every member",
  flags: FLAGS,
  examples: ["vessel fleet down --yes"],
  run,
});
