import { execFile } from "node:child_process";
import { existsSync, readFileSync, statSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join, relative, resolve } from "node:path";
import { stampOf } from "../core/tree.ts";
import { ancestorsOf } from "./match.ts";

/** What the git repository around a folder adds to the .gitignore files inside it. */
export interface RepositoryIgnores {
  /** Lowest precedence first, each with the way down from where its patterns apply to the folder. */
  files: { path: string; pathDown: string }[];
  /** Files that git tracks although a pattern matches them. */
  tracked: string[];
}

/** Only reads. A git that is missing or refuses the repository leaves the .gitignore files to speak alone. */
function git(folder: string, args: string[]): Promise<string> {
  const options = { cwd: folder, timeout: 20_000, maxBuffer: 1 << 28 };
  return new Promise((done) => {
    execFile("git", ["-c", "core.fsmonitor=false", ...args], options, (error, stdout) => done(error ? "" : stdout));
  });
}

function topOf(folder: string): string | undefined {
  if (existsSync(join(folder, ".git"))) return folder;
  return folder === dirname(folder) ? undefined : topOf(dirname(folder));
}

export async function repositoryIgnores(folder: string): Promise<RepositoryIgnores> {
  const top = topOf(folder);
  if (top === undefined) return { files: [], tracked: [] };
  const above = top === folder ? [] : [top, ...ancestorsOf(relative(top, folder)).map((way) => join(top, way))];
  const [configured, exclude, tracked, ignoredWhole] = await Promise.all([
    git(folder, ["config", "--path", "core.excludesFile"]),
    git(folder, ["rev-parse", "--git-path", "info/exclude"]),
    git(folder, ["ls-files", "-z", "--cached", "--ignored", "--exclude-standard"]),
    top === folder ? "" : git(top, ["check-ignore", "--no-index", `./${relative(top, folder)}`]),
  ]);
  // A repository that ignores the whole folder, such as dotfiles kept in the home folder, has no say in it.
  if (ignoredWhole !== "") return { files: [], tracked: [] };
  const global = configured.trim() || join(process.env.XDG_CONFIG_HOME || join(homedir(), ".config"), "git", "ignore");
  const fromTop = [global, exclude.trim()].filter(Boolean);
  return {
    files: [
      ...fromTop.map((path) => ({ path: resolve(folder, path), pathDown: relative(top, folder) })),
      ...above.map((parent) => ({ path: join(parent, ".gitignore"), pathDown: relative(parent, folder) })),
    ],
    tracked: tracked.split("\0").filter(Boolean),
  };
}

/** Changes when the repository's part may have: with its index, or its own excludes. Costs a few calls to stat. */
export function repositoryStamp(folder: string): string {
  const top = topOf(folder);
  if (top === undefined) return "";
  const dotGit = join(top, ".git");
  const linked = statSync(dotGit).isFile() && /^gitdir: (.*)/.exec(readFileSync(dotGit, "utf8"))?.[1];
  const gitFolder = linked ? resolve(top, linked) : dotGit;
  return ["index", "info/exclude"].map((name) => stampOf(join(gitFolder, name))).join();
}
