import { relative, resolve } from "node:path";
import { UsageError } from "../../core/errors.ts";
import type { Keep } from "../../files/sync/resolve.ts";
import { print, printJson } from "../../ui/output.ts";
import type { ProjectFlags } from "../shared/session.ts";
import { chooseOne, withSessionOf } from "../shared/targets.ts";

interface Flags extends ProjectFlags {
  all?: boolean;
  keep?: Keep;
  sync?: string;
  json?: boolean;
}

export async function run(flags: Flags, typed: string[]): Promise<void> {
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
