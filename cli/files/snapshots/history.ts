// Reading snapshots back, which may have come from another computer.
import * as z from "zod/mini";
import { VesselError } from "../../core/errors.ts";
import { staysInside } from "../../core/system/tree.ts";
import { branchesOf, currentBranch } from "./branches.ts";
import { type Contents, EMPTY_TREE, FORMAT, KINDS, type Snapshot } from "./format.ts";
import type { Repository } from "./repository.ts";

const summarySchema = z.object({
  createdAt: z.iso.datetime(),
  kind: z.enum(KINDS),
  name: z.optional(z.string()),
  branch: z.string(),
  content: z.string(),
  data: z.array(z.string()),
});

const path = z.string().check(z.refine(staysInside));
const detailsSchema = z.record(
  z.string(),
  z.object({ patterns: z.array(z.string()), emptyFolders: z.array(path), leftOut: z.array(path) }),
);

function parseSnapshot(record: string): Snapshot {
  const commit = record.slice(0, 40);
  let summary: { version?: unknown } | undefined;
  try {
    summary = JSON.parse(record.slice(record.indexOf("{")));
  } catch {
    // Told below.
  }
  if (Number(summary?.version) > FORMAT) {
    throw new VesselError(`The snapshot ${commit.slice(0, 12)} is from a newer vessel.`, "Upgrade vessel.");
  }
  const parsed = summarySchema.safeParse(summary);
  if (parsed.success) return { id: commit.slice(0, 12), commit, ...parsed.data };
  throw new VesselError(
    `The commit ${commit.slice(0, 12)} is not a vessel snapshot.`,
    "Keep other commits out of vessel's branches.",
  );
}

/** The snapshots that git's revision arguments select, newest first. */
export async function readSnapshots(repository: Repository, ...revisions: string[]): Promise<Snapshot[]> {
  const records = await repository.records(["log", "-z", "--format=%H%B", "--ignore-missing", ...revisions, "--"]);
  return records.map(parseSnapshot).sort((a, b) => b.createdAt.localeCompare(a.createdAt));
}

/** The current branch's saved snapshots, and the automatic ones taken on it. */
export async function listSnapshots(repository: Repository): Promise<Snapshot[]> {
  const branch = currentBranch(repository);
  const found = await readSnapshots(repository, `refs/heads/${branch}`, "--glob=refs/auto/*");
  return found.filter((snapshot) => snapshot.kind === "saved" || snapshot.branch === branch);
}

/** By name (the newest of that name, on this branch first), by a branch's name, or by the start of an id. */
export async function findSnapshot(repository: Repository, wanted: string): Promise<Snapshot> {
  const [here, all, branches] = await Promise.all([
    listSnapshots(repository),
    readSnapshots(repository, "--glob=refs/*"),
    branchesOf(repository),
  ]);
  const named =
    [...here, ...all].find(({ name }) => name === wanted) ?? all.find(({ commit }) => commit === branches.get(wanted));
  const matches = named
    ? [named]
    : all.filter(({ commit }) => wanted.length >= 4 && commit.startsWith(wanted.toLowerCase()));
  const [match] = matches;
  if (match && matches.length === 1) return match;
  throw new VesselError(
    match ? `Several snapshots have an id that begins with ${wanted}.` : `There is no snapshot "${wanted}".`,
    "See `vessel snapshot list`.",
  );
}

export async function readContents(
  repository: Repository,
  { commit, id }: Pick<Snapshot, "commit" | "id">,
): Promise<Required<Contents>> {
  const [text, entries] = await Promise.all([
    repository.git(["cat-file", "blob", `${commit}:details.json`]),
    repository.records(["ls-tree", "-z", commit, "files/", "data/"]),
  ]);
  const details = detailsSchema.safeParse(JSON.parse(text));
  if (!details.success)
    throw new VesselError(`The snapshot ${id} is damaged.`, "Use another one: `vessel snapshot list`.");
  const objects = new Map(entries.map((entry) => [entry.slice(53), entry.slice(12, 52)]));
  return {
    roots: Object.entries(details.data).map(([name, rest]) => ({
      name,
      tree: objects.get(`files/${name}`) ?? EMPTY_TREE,
      ...rest,
    })),
    data: Object.fromEntries(
      [...objects].filter(([name]) => name.startsWith("data/")).map(([name, blob]) => [name.slice(5), blob]),
    ),
  };
}
