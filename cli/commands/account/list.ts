import { statusOf } from "../../session/client/status.ts";
import { print, printJson, report } from "../../ui/output.ts";
import { printTable } from "../../ui/table.ts";
import { defineCommand, type FlagsOf } from "../parser/define.ts";
import { ALL_FLAG, JSON_FLAG } from "../shared/common-flags.ts";
import { costNow, costSoFar } from "../shared/costs.ts";
import { chooseMany } from "../shared/targets.ts";

const FLAGS = [ALL_FLAG, JSON_FLAG] as const;
type Flags = FlagsOf<typeof FLAGS>;

async function run(flags: Flags, [target]: string[]): Promise<void> {
  const environments = chooseMany({ all: flags.all || target === undefined }, target);
  const all = await Promise.all(environments.map((environment) => statusOf(environment)));
  if (flags.json) return printJson(all);
  if (all.length === 0) return print("There is no environment to list. `vessel init` makes one in a project.");
  const bills = all.flatMap(({ cost }) => cost ?? []);
  const billed = (cells: string[]): string[] => (bills.length > 0 ? cells : []);
  printTable(
    ["name", "provider", "machine", "session", "folder", "id", ...billed(["cost now", "this month"])],
    all.map(({ name, provider, machine, session, folder, id, cost }) => [
      ...[name, provider, machine.state, session.state, folder, id],
      ...billed(cost ? [costNow(cost), costSoFar(cost)] : ["-", "-"]),
    ]),
  );
  if (bills.length > 0) {
    const total = costSoFar({ monthSoFar: bills.reduce((sum, { monthSoFar }) => sum + monthSoFar, 0) });
    report(
      "info",
      `About ${total} so far this month. That is an estimate from when each machine ran, and not Fly's bill.`,
    );
  }
  for (const { name, problems } of all) for (const { message } of problems) report("warning", `${name}: ${message}`);
}

export const command = defineCommand({
  args: "[target]",
  summary: "List the projects, mirrors and fleet members on this computer",
  flags: FLAGS,
  examples: ["vessel list"],
  run,
});
