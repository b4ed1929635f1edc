import { pull } from "../../files/snapshots/exchange.ts";
import { repositoryHere, type SnapshotFlags } from "./context.ts";
import { showOutcomes } from "./outcomes.ts";

export async function run(
  flags: SnapshotFlags & { branch?: string[] },
  [address = "", ...branches]: string[],
): Promise<void> {
  showOutcomes(await pull(repositoryHere(flags), address, [...branches, ...(flags.branch ?? [])]), flags.json);
}
