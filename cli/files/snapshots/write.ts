import { randomBytes } from "node:crypto";
import { currentBranch, tipOf } from "./branches.ts";
import { type Contents, contentDigest, EMPTY_TREE, FORMAT, type Snapshot, type SnapshotKind } from "./format.ts";
import type { Repository } from "./repository.ts";

async function commit(
  repository: Repository,
  contents: Contents,
  kind: SnapshotKind,
  { name, branch, parent }: { name?: string; branch: string; parent?: string },
): Promise<Snapshot> {
  const { roots, data = {} } = contents;
  const summary = {
    createdAt: new Date().toISOString(),
    kind,
    name,
    branch,
    content: contentDigest(contents),
    data: Object.keys(data),
  };
  const ref = kind === "saved" ? `refs/heads/${branch}` : `refs/auto/${Date.now()}-${randomBytes(3).toString("hex")}`;
  const sized = (text: string): string => `data ${Buffer.byteLength(text)}\n${text}`;
  const details = Object.fromEntries(roots.map(({ name, tree: _, ...rest }) => [name, rest]));
  // One process writes the tree, the commit and the ref, and refuses to move a branch that another save has moved.
  const input = [
    `commit ${ref}`,
    "mark :1",
    `committer vessel <> ${Math.floor(Date.now() / 1000)} +0000`,
    sized(`vessel snapshot\n\n${JSON.stringify({ version: FORMAT, ...summary })}\n`),
    ...(parent ? [`from ${parent}`, "deleteall"] : []),
    ...roots.filter(({ tree }) => tree !== EMPTY_TREE).map((root) => `M 040000 ${root.tree} files/${root.name}`),
    ...Object.entries(data).map(([folder, blob]) => `M 100644 ${blob} data/${folder}`),
    "M 100644 inline details.json",
    sized(JSON.stringify(details)),
    "",
    "get-mark :1",
    "",
  ].join("\n");
  const hash = (await repository.git(["fast-import", "--quiet"], { input })).trim();
  return { id: hash.slice(0, 12), commit: hash, ...summary };
}

/** A saved snapshot goes on top of its branch, and after any other save that gets there first. */
export async function writeSnapshot(
  repository: Repository,
  contents: Contents,
  kind: SnapshotKind,
  name?: string,
): Promise<Snapshot> {
  const branch = currentBranch(repository);
  const tip = async (): Promise<string | undefined> => (kind === "saved" ? tipOf(repository, branch) : undefined);
  for (;;) {
    const parent = await tip();
    try {
      return await commit(repository, contents, kind, { name, branch, parent });
    } catch (error) {
      if ((await tip()) === parent) throw error;
    }
  }
}
