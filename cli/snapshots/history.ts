import { createHash, randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod/mini";
import { UsageError, VesselError } from "../core/errors.ts";
import { staysInside } from "../sync/side.ts";
import type { CapturedRoot } from "./capture.ts";
import type { Repository } from "./repository.ts";

// A snapshot is a commit. Its tree holds files/<sync>/…, data/<name> (a tar archive) and details.json, and its message
// is the summary below. Saved ones form a chain for each branch. Automatic ones stand alone, so that any can be pruned.

const FORMAT = 1;
export const EMPTY_TREE = "4b825dc642cb6eb9a060e54bf8d69288fbee4904";

const summarySchema = z.object({
  createdAt: z.iso.datetime(),
  kind: z.enum(["saved", "session", "changes", "deletion", "restore", "fence"]),
  name: z.optional(z.string()),
  branch: z.string(),
  /** Equal for snapshots of equal contents. */
  content: z.string(),
  data: z.array(z.string()),
});

const path = z.string().check(z.refine(staysInside));
const detailsSchema = z.record(
  z.string(),
  z.object({ patterns: z.array(z.string()), emptyFolders: z.array(path), leftOut: z.array(path) }),
);

export type SnapshotKind = z.infer<typeof summarySchema>["kind"];
export type Snapshot = z.infer<typeof summarySchema> & { id: string; commit: string };

export interface Contents {
  roots: CapturedRoot[];
  /** Blob ids, by the data folder's name. */
  data?: Record<string, string>;
}

export function checkName(name: string, what: "snapshot" | "branch"): string {
  const valid =
    what === "branch"
      ? /^\w[\w-]*([./]\w[\w-]*)*$/.test(name) && !/\.lock(\/|$)|^HEAD$/.test(name)
      : /^[^\p{Cc}]+$/u.test(name);
  if (valid && name.length <= 100) return name;
  const rule = what === "branch" ? "Use letters, digits, dashes and underscores" : "Use one line of text";
  throw new UsageError(`"${name}" cannot name a ${what}.`, `${rule}, up to 100 characters.`);
}

export function currentBranch(repository: Repository): string {
  return readFileSync(join(repository.folder, "HEAD"), "utf8").trim().replace("ref: refs/heads/", "");
}

/** Each ref below `prefix`, without the prefix, and its commit. */
export async function refsBelow(repository: Repository, prefix: string): Promise<Map<string, string>> {
  const lines = (await repository.git(["for-each-ref", "--format=%(objectname)%(refname)", prefix]))
    .split("\n")
    .filter(Boolean);
  return new Map(lines.map((line) => [line.slice(40 + prefix.length), line.slice(0, 40)]));
}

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
    refsBelow(repository, "refs/heads/"),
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

export async function readContents(repository: Repository, { commit, id }: Snapshot): Promise<Required<Contents>> {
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

export function contentDigest({ roots, data = {} }: Contents): string {
  return createHash("sha1")
    .update(JSON.stringify([roots, data]))
    .digest("hex");
}

export async function writeSnapshot(
  repository: Repository,
  contents: Contents,
  kind: SnapshotKind,
  name?: string,
): Promise<Snapshot> {
  const { roots, data = {} } = contents;
  const branch = currentBranch(repository);
  const summary = {
    createdAt: new Date().toISOString(),
    kind,
    name,
    branch,
    content: contentDigest(contents),
    data: Object.keys(data),
  };
  const ref = kind === "saved" ? `refs/heads/${branch}` : `refs/auto/${Date.now()}-${randomBytes(3).toString("hex")}`;
  const parent = kind === "saved" ? (await refsBelow(repository, "refs/heads/")).get(branch) : undefined;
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
  const commit = (await repository.git(["fast-import", "--quiet"], { input })).trim();
  return { id: commit.slice(0, 12), commit, ...summary };
}

/** A snapshot as `--json` shows it. */
export function publicFields({ id, name, kind, branch, createdAt, data }: Snapshot): object {
  return { id, name: name ?? null, kind, automatic: kind !== "saved", branch, createdAt, data };
}
