import { execFileSync } from "node:child_process";
import { walk } from "../../cli/core/system/tree.ts";
import { createMatcher } from "../../cli/files/ignores/match.ts";
import { ignorePatterns } from "../../cli/files/ignores/rules.ts";

export const settingsFor = (local, settings = {}) => ({
  local,
  ignore: [],
  gitignore: true,
  ignoreVcs: true,
  ...settings,
});

/** The files and links below `folder` that the patterns let through, as vessel's own matcher reads them. */
export function filesLetThrough(folder, patterns) {
  const ignored = createMatcher(patterns);
  const files = [];
  walk(folder, (path, entry) => !ignored(path, entry.isDirectory()) && (entry.isDirectory() || !files.push(path)));
  return files.sort();
}

export async function synced(local, settings = {}) {
  return filesLetThrough(local, await ignorePatterns(settingsFor(local, settings)));
}

/** Runs git with none of the user's settings. */
export function git(cwd, ...args) {
  const env = { ...process.env, GIT_CONFIG_GLOBAL: "/dev/null", GIT_LITERAL_PATHSPECS: "1" };
  const identity = ["-c", "user.name=test", "-c", "user.email=test@example.com"];
  return execFileSync("git", [...identity, ...args], { cwd, env, encoding: "utf8", maxBuffer: 1 << 28 });
}

/** What git tracks or does not ignore, with the same for each repository that it meets. */
export function listedByGit(folder) {
  const paths = git(folder, "ls-files", "-zco", "--exclude-standard").split("\0").filter(Boolean);
  return paths
    .flatMap((path) => (path.endsWith("/") ? listedByGit(`${folder}/${path}`).map((inner) => path + inner) : path))
    .sort();
}
