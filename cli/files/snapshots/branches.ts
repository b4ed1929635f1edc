import { readFileSync } from "node:fs";
import { join } from "node:path";
import { UsageError } from "../../core/errors.ts";
import type { Repository } from "./repository.ts";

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

/** A branch that has moved since git last packed its refs is a file, which saves starting git to ask. */
export async function tipOf(repository: Repository, branch: string): Promise<string | undefined> {
  try {
    return readFileSync(join(repository.folder, "refs", "heads", branch), "utf8").trim();
  } catch {
    return (await branchesOf(repository)).get(branch);
  }
}

export function branchesOf(repository: Repository): Promise<Map<string, string>> {
  return refsBelow(repository, "refs/heads/");
}

/** A new branch starts from the current one. Gives true if it is new. */
export async function switchBranch(repository: Repository, name: string): Promise<boolean> {
  const branches = await branchesOf(repository);
  const isNew = !branches.has(checkName(name, "branch")) && name !== currentBranch(repository);
  const clash = [...branches.keys()].find((other) => other.startsWith(`${name}/`) || name.startsWith(`${other}/`));
  if (clash) throw new UsageError(`There cannot be a branch ${name} beside ${clash}.`, "Choose a name with no slash.");
  const tip = branches.get(currentBranch(repository));
  if (isNew && tip) await repository.git(["update-ref", `refs/heads/${name}`, tip, ""]);
  await repository.git(["symbolic-ref", "HEAD", `refs/heads/${name}`]);
  return isNew;
}
