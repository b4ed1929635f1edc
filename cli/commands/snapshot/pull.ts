import { pull } from "../../files/snapshots/exchange.ts";
import { defineCommand, type FlagsOf } from "../parser/define.ts";
import { CONFIG_FLAG, JSON_FLAG } from "../shared/common-flags.ts";
import { BRANCH_FLAG, repositoryHere } from "./context.ts";
import { showOutcomes } from "./outcomes.ts";

const FLAGS = [BRANCH_FLAG, CONFIG_FLAG, JSON_FLAG] as const;
type Flags = FlagsOf<typeof FLAGS>;

async function run(flags: Flags, [address = "", ...branches]: string[]): Promise<void> {
  showOutcomes(await pull(repositoryHere(flags), address, [...branches, ...(flags.branch ?? [])]), flags.json);
}

export const command = defineCommand({
  args: "<url-or-path> [branches...]",
  summary: "Fetch snapshots from a git repository, and change no file",
  flags: FLAGS,
  examples: ["vessel snapshot pull ../shop-snapshots.git main"],
  run,
});
