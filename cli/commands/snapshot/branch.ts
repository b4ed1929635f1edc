import { branchesOf, currentBranch, switchBranch } from "../../files/snapshots/branches.ts";
import { print, printJson } from "../../ui/output.ts";
import { repositoryHere, type SnapshotFlags } from "./context.ts";

export async function run(flags: SnapshotFlags, [name]: string[]): Promise<void> {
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
