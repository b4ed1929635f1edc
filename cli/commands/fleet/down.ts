import { membersOf } from "../../machines/environments/lookup.ts";
import { requireProject } from "../../project/find.ts";
import { print } from "../../ui/output.ts";
import { destroyAll } from "../destroy.ts";
import type { FleetFlags } from "./context.ts";

/** Goes by the records and not by vessel.yml, so that a member which the file has lost is removed too. */
export async function run(flags: FleetFlags): Promise<number> {
  const members = membersOf(requireProject(flags.config));
  if (members.length > 0) return destroyAll(members, flags);
  print("No member is up.");
  return 0;
}
