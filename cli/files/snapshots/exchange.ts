// Sharing branches of snapshots through any git repository.
import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { UsageError, VesselError } from "../../core/errors.ts";
import { finish, spawnPiped } from "../../core/system/processes.ts";
import { entriesOf } from "../../core/system/tree.ts";
import { branchesOf, checkName, refsBelow } from "./branches.ts";
import { readSnapshots } from "./history.ts";
import type { Repository } from "./repository.ts";

// A prefix of their own lets the snapshots share a repository with the project's real branches.
const THEIRS = "refs/heads/vessel/";
const FETCHED = "refs/fetched/";

export interface Outcome {
  branch: string;
  result: "created" | "updated" | "up to date" | "ahead" | "behind" | "diverged";
  /** The other side's newest snapshot. */
  theirs?: string;
}

/** Git runs elsewhere, so a path is made absolute. As in git, a colon before any slash makes it an address. */
function addressOf(typed: string): { address: string; isPath: boolean } {
  if (typed.startsWith("-") || typed === "")
    throw new UsageError(`"${typed}" is not a git URL or path.`, "Give one such as ../backup.git.");
  const isPath = !/^[^/]*:/.test(typed);
  return { address: isPath ? resolve(typed) : typed, isPath };
}

async function transfer(repository: Repository, args: string[], address: string): Promise<void> {
  const { code, stderr } = await repository.attempt(args, { asUser: true });
  if (code === 0) return;
  const hidden = (text: string): string => text.replace(/\/\/[^/@\s]+@/g, "//");
  throw new VesselError(
    `git could not reach ${hidden(address)}: ${hidden(stderr)}`,
    "Check the address, and that git itself can use it.",
  );
}

async function fetchAll(
  repository: Repository,
  address: string,
  names: readonly string[],
): Promise<Map<string, string>> {
  // A pattern, unlike a name, may match nothing.
  const patterns = names.length > 0 ? names.map((name) => `${name}*`) : ["*"];
  const refspecs = patterns.map((pattern) => `+${THEIRS}${pattern}:${FETCHED}${pattern}`);
  await transfer(
    repository,
    ["fetch", "--quiet", "--prune", "--no-tags", "--no-recurse-submodules", "--", address, ...refspecs],
    address,
  );
  const fetched = await refsBelow(repository, FETCHED);
  return new Map([...fetched].filter(([name]) => names.length === 0 || names.includes(name)));
}

/** How the first commit stands to the second. */
async function relation(
  repository: Repository,
  ours: string,
  theirs: string,
): Promise<"up to date" | "ahead" | "behind" | "diverged"> {
  if (ours === theirs) return "up to date";
  const base = (await repository.attempt(["merge-base", ours, theirs])).stdout.toString().trim();
  return base === theirs ? "ahead" : base === ours ? "behind" : "diverged";
}

export async function pull(repository: Repository, typed: string, names: readonly string[]): Promise<Outcome[]> {
  const { address } = addressOf(typed);
  const fetched = await fetchAll(
    repository,
    address,
    names.map((name) => checkName(name, "branch")),
  );
  const missing = names.find((name) => !fetched.has(name));
  if (missing || fetched.size === 0) {
    throw new VesselError(
      `That repository has no ${missing ? `snapshot branch "${missing}"` : "snapshots"}.`,
      "Check the address, or push to it first.",
    );
  }
  const ours = await branchesOf(repository);
  const outcomes: Outcome[] = [];
  for (const [branch, theirs] of fetched) {
    // Anything but snapshots is refused before a branch points at it.
    await readSnapshots(repository, theirs).catch(async (error: unknown) => {
      await repository.git(["update-ref", "-d", `${FETCHED}${branch}`]);
      throw error;
    });
    const tip = ours.get(checkName(branch, "branch"));
    const stands = tip ? await relation(repository, tip, theirs) : undefined;
    if (!stands || stands === "behind") await repository.git(["update-ref", `refs/heads/${branch}`, theirs, tip ?? ""]);
    outcomes.push({
      branch,
      result: stands === "behind" ? "updated" : (stands ?? "created"),
      theirs: theirs.slice(0, 12),
    });
  }
  return outcomes;
}

export interface PushPlan {
  outcomes: Outcome[];
  /** The .env files in the snapshots that would be sent. */
  envFiles: string[];
  send(): Promise<void>;
}

async function envFilesIn(repository: Repository, tips: string[], known: string[]): Promise<string[]> {
  const found = new Set<string>();
  for (const { commit } of tips.length > 0 ? await readSnapshots(repository, ...tips, "--not", ...known) : []) {
    const paths = await repository.filesIn(commit, "files/");
    const secret = paths.filter((path) => /\/\.env(\.[^/]*)?$/.test(path) && !/\.(example|sample|dist)$/.test(path));
    for (const path of secret) found.add(path.replace(/^files\/[^/]+\//, ""));
  }
  return [...found];
}

/** Works out a push, and sends nothing until asked. A path where there is nothing yet becomes a repository. */
export async function planPush(repository: Repository, typed: string, names: readonly string[]): Promise<PushPlan> {
  const { address, isPath } = addressOf(typed);
  const ours = new Map(
    [...(await branchesOf(repository))].filter(([name]) => names.length === 0 || names.includes(name)),
  );
  const missing = names.find((name) => !ours.has(name));
  if (missing || ours.size === 0) {
    throw new VesselError(
      `There is no saved snapshot${missing ? ` on a branch "${missing}"` : ""} to push.`,
      "Run `vessel snapshot save` first.",
    );
  }
  const isNew = isPath && (!existsSync(address) || entriesOf(address).length === 0);
  const fetched = isNew ? new Map<string, string>() : await fetchAll(repository, address, [...ours.keys()]);
  const outcomes: Outcome[] = [];
  for (const [branch, tip] of ours) {
    const theirs = fetched.get(branch);
    const stands = theirs ? await relation(repository, tip, theirs) : "created";
    outcomes.push({ branch, result: stands === "ahead" ? "updated" : stands, theirs: theirs?.slice(0, 12) });
  }
  const sent = outcomes
    .filter(({ result }) => result === "created" || result === "updated")
    .map(({ branch }) => branch);
  const send = async (): Promise<void> => {
    if (sent.length === 0) return;
    if (isNew) await finish(spawnPiped("git", ["init", "--quiet", "--bare", "--object-format=sha1", "--", address]));
    await transfer(
      repository,
      ["push", "--quiet", "--", address, ...sent.map((branch) => `${ours.get(branch)}:${THEIRS}${branch}`)],
      address,
    );
  };
  return {
    outcomes,
    envFiles: await envFilesIn(
      repository,
      sent.flatMap((branch) => ours.get(branch) ?? []),
      [...fetched.values()],
    ),
    send,
  };
}
