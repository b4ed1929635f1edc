import { relative, resolve } from "node:path";
import { UsageError } from "../../core/errors.ts";
import { print, printJson } from "../../ui/output.ts";
import { defineCommand, type FlagsOf } from "../parser/define.ts";
import { CONFIG_FLAG, JSON_FLAG, TRUST_FLAG } from "../shared/common-flags.ts";
import { chooseOne, withSessionOf } from "../shared/targets.ts";

const FLAGS = [
  { flags: "--keep <side>", help: "the side that wins", choices: ["local", "remote"] },
  { flags: "--all", help: "every conflict" },
  { flags: "--sync <name>", help: "only in this sync" },
  CONFIG_FLAG,
  TRUST_FLAG,
  JSON_FLAG,
] as const;
type Flags = FlagsOf<typeof FLAGS>;

async function run(flags: Flags, typed: string[]): Promise<void> {
  const { keep, all = false } = flags;
  if (!keep) throw new UsageError("It is not said which side wins.", "Add --keep local or --keep remote.");
  if (all === typed.length > 0)
    throw new UsageError("Give either paths or --all.", "`vessel status` lists the conflicts.");
  const paths = all ? undefined : typed.map((path) => resolve(path));
  const result = await withSessionOf(chooseOne(flags), flags, (session) =>
    session.request("resolve", { name: flags.sync, paths, keep }),
  );
  if (flags.json) return printJson(result);
  if (result.resolved.length === 0) return print("There are no conflicts.");
  for (const path of result.resolved) print(`Kept the ${keep} ${relative(process.cwd(), path)}`);
  print(`The other side's copies are in ${result.keptIn}`);
}

export const command = defineCommand({
  args: "[paths...]",
  summary: "Settle conflicts, and keep the losing copies",
  flags: FLAGS,
  examples: ["vessel sync resolve src/app.js --keep local", "vessel sync resolve --all --keep remote"],
  run,
});
