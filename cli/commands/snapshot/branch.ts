import { branchesOf, currentBranch, switchBranch } from "../../files/snapshots/branches.ts";
import { print, printJson } from "../../ui/output.ts";
import { defineCommand, type FlagsOf } from "../parser/define.ts";
import { CONFIG_FLAG, JSON_FLAG } from "../shared/common-flags.ts";
import { repositoryHere } from "./context.ts";

const FLAGS = [CONFIG_FLAG, JSON_FLAG] as const;
type Flags = FlagsOf<typeof FLAGS>;

async function run(flags: Flags, [name]: string[]): Promise<void> {
  const repository = repositoryHere(flags);
  const isNew = name !== undefined && (await switchBranch(repository, name));
  const [tips, current] = [await branchesOf(repository), currentBranch(repository)];
  const branches = [...new Set([...tips.keys(), current])]
    .sort()
    .map((each) => ({ name: each, current: each === current, id: tips.get(each)?.slice(0, 12) ?? null }));
  if (flags.json) printJson(branches);
  else if (name === undefined)
    print(branches.map((branch) => `${branch.current ? "*" : " "} ${branch.name}`).join("\n"));
  else if (isNew) print(`Snapshots now go on the new branch ${name}.`);
  else
    print(
      `Snapshots now go on ${name}. No file was changed: \`vessel snapshot restore ${name}\` brings back its newest.`,
    );
}

export const command = defineCommand({
  args: "[name]",
  summary: "List the branches, or switch to one, making it if need be",
  flags: FLAGS,
  examples: ["vessel snapshot branch", "vessel snapshot branch experiment"],
  run,
});
