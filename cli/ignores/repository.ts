import { execFile } from "node:child_process";
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join, relative, resolve } from "node:path";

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

export async function repositoryIgnores(folder: string): Promise<RepositoryIgnores> {
  const above: string[] = [];
  let top = folder;
  while (!existsSync(join(top, ".git"))) {
    if (top === dirname(top)) return { files: [], tracked: [] };
    top = dirname(top);
    above.unshift(top);
  }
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
