import { statusOf } from "../../session/client/status.ts";
import { print, printJson, report } from "../../ui/output.ts";
import { printTable } from "../../ui/table.ts";
import { defineCommand, type FlagsOf } from "../parser/define.ts";
import { ALL_FLAG, JSON_FLAG } from "../shared/common-flags.ts";
import { chooseMany } from "../shared/targets.ts";

const FLAGS = [ALL_FLAG, JSON_FLAG] as const;
type Flags = FlagsOf<typeof FLAGS>;

async function run(flags: Flags, [target]: string[]): Promise<void> {
  const environments = chooseMany({ all: flags.all || target === undefined }, target);
  const all = await Promise.all(environments.map((environment) => statusOf(environment)));
  if (flags.json) return printJson(all);
  if (all.length === 0) return print("There is no environment to list. `vessel init` makes one in a project.");
  printTable(
    ["name", "provider", "machine", "session", "folder", "id"],
    all.map(({ name, provider, machine, session, folder, id }) => [
      name,
      provider,
      machine.state,
      session.state,
      folder,
      id,
    ]),
  );
  for (const { name, problems } of all) for (const { message } of problems) report("warning", `${name}: ${message}`);
}

export const command = defineCommand({
  args: "[target]",
  summary: "List the projects, mirrors and fleet members on this computer",
  flags: FLAGS,
  examples: ["vessel list"],
  run,
});
