import { onOneLine } from "../../core/text/format.ts";
import { diffTrees, type FileChange, patchBetween } from "../../files/snapshots/diff.ts";
import { type Contents, EMPTY_TREE, leftOutBy } from "../../files/snapshots/format.ts";
import { findSnapshot, readContents } from "../../files/snapshots/history.ts";
import { capturePresent } from "../../files/snapshots/workspace.ts";
import { print, printJson, report } from "../../ui/output.ts";
import { defineCommand, type FlagsOf } from "../parser/define.ts";
import { CONFIG_FLAG, JSON_FLAG, TRUST_FLAG } from "../shared/common-flags.ts";
import { workspaceHere } from "./context.ts";

const FLAGS = [{ flags: "-p, --patch", help: "show the changed lines" }, CONFIG_FLAG, TRUST_FLAG, JSON_FLAG] as const;
type Flags = FlagsOf<typeof FLAGS>;

async function run(flags: Flags, [first = "", second]: string[]): Promise<void> {
  const { workspace } = await workspaceHere(flags, { rescue: true });
  const { repository } = workspace;
  const contentsOf = async (name: string): Promise<Contents> =>
    readContents(repository, await findSnapshot(repository, name));
  const from = await contentsOf(first);
  const to = await (second === undefined ? capturePresent(workspace) : contentsOf(second));
  const names = [...new Set([...from.roots, ...to.roots].map(({ name }) => name))];
  const changes: (FileChange & { sync: string | null })[] = [];
  for (const sync of names) {
    const [before, after] = [from, to].map(({ roots }) => roots.find(({ name }) => name === sync));
    const trees = [before?.tree ?? EMPTY_TREE, after?.tree ?? EMPTY_TREE] as const;
    // A file that one of the two left out was neither added nor deleted.
    const leftOut = [before, after].map(leftOutBy);
    for (const change of await diffTrees(repository, ...trees))
      if (!leftOut.some((holds) => holds(change.path))) changes.push({ sync, ...change });
    if (flags.patch && !flags.json) print((await patchBetween(repository, ...trees)).trimEnd());
  }
  for (const [path, blob] of Object.entries(to.data ?? {})) {
    if (from.data?.[path] && from.data[path] !== blob) changes.push({ sync: null, path, change: "modified" });
  }
  if (flags.json) return printJson({ changes });
  if (changes.length === 0) return report("info", "No file differs.");
  if (flags.patch) return;
  const place = (sync: string | null): string => (sync === null ? "data: " : names.length > 1 ? `${sync}: ` : "");
  print(changes.map(({ sync, path, change }) => `${change.padEnd(9)}${place(sync)}${onOneLine(path)}`).join("\n"));
}

export const command = defineCommand({
  args: "<from> [to]",
  summary: "List what changed since a snapshot, or between two",
  flags: FLAGS,
  examples: ["vessel snapshot diff before-upgrade"],
  run,
});
