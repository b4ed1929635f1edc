import type { Repository } from "./repository.ts";

export interface FileChange {
  path: string;
  change: "added" | "modified" | "deleted";
}

/** What turns the files of one tree into those of another. */
export async function diffTrees(repository: Repository, from: string, to: string): Promise<FileChange[]> {
  const fields = await repository.records(["diff-tree", "-r", "-z", "--no-renames", "--name-status", from, to]);
  return fields.flatMap((letter, index): FileChange[] => {
    if (index % 2 === 1) return [];
    return [
      { path: fields[index + 1] ?? "", change: letter === "A" ? "added" : letter === "D" ? "deleted" : "modified" },
    ];
  });
}

export function patchBetween(repository: Repository, from: string, to: string): Promise<string> {
  return repository.git([
    "-c",
    "core.quotePath=false",
    "diff-tree",
    "-r",
    "-p",
    "--no-ext-diff",
    "--no-textconv",
    from,
    to,
  ]);
}
