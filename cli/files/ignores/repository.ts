import { spawn } from "node:child_process";
import { existsSync, readFileSync, statSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join, relative, resolve } from "node:path";
import type { Readable } from "node:stream";
import { stampOf } from "../../core/tree.ts";
import { within } from "../../core/waiting.ts";
import { ancestorsOf } from "./match.ts";

/** What the git repository around a folder adds to the .gitignore files inside it. */
export interface RepositoryIgnores {
  /** Lowest precedence first, each with the way down from where its patterns apply to the folder. */
  files: { path: string; pathDown: string }[];
  /** Files that git tracks although a pattern matches them. Git finds these while the caller walks the folder. */
  tracked: Promise<string[]>;
}

// One shell runs them all, since forking Node for each would take longer than they do. The quick answers come on a
// stream of their own. A git that is missing or refuses the repository prints nothing, and the .gitignore files decide.
const QUESTIONS = `ask() { git -c core.fsmonitor=false "$@" 2>/dev/null; }
{ printf '\\0'; ask config --path core.excludesFile
  printf '\\0'; [ -z "$2" ] || ask -C "$1" check-ignore --no-index "./$2"; } >&2
exec 2>&-
ask ls-files -z --cached --ignored --exclude-standard`;

const GIT_TIMEOUT_MS = 20_000;

function fieldsOf(stream: Readable): Promise<string[]> {
  const chunks: Buffer[] = [];
  const read = new Promise<string[]>((resolve) => {
    stream.on("data", (chunk: Buffer) => chunks.push(chunk));
    stream.once("close", () => resolve(Buffer.concat(chunks).toString().split("\0")));
  });
  return within(GIT_TIMEOUT_MS, read, () => {
    stream.destroy();
    return [];
  });
}

function topOf(folder: string): string | undefined {
  if (existsSync(join(folder, ".git"))) return folder;
  return folder === dirname(folder) ? undefined : topOf(dirname(folder));
}

/** The folder that a pointer file names, or `otherwise` if there is no such file. */
function pointedTo(file: string, from: string, otherwise: string): string {
  if (!statSync(file, { throwIfNoEntry: false })?.isFile()) return otherwise;
  return resolve(
    from,
    readFileSync(file, "utf8")
      .replace(/^gitdir: /, "")
      .trim(),
  );
}

/** In a submodule or a worktree `.git` is a pointer, and a worktree shares the excludes of its main repository. */
function ownFilesOf(top: string): { index: string; exclude: string } {
  const own = pointedTo(join(top, ".git"), top, join(top, ".git"));
  const common = pointedTo(join(own, "commondir"), own, own);
  return { index: join(own, "index"), exclude: join(common, "info", "exclude") };
}

const NO_SAY: RepositoryIgnores = { files: [], tracked: Promise.resolve([]) };

export async function repositoryIgnores(folder: string): Promise<RepositoryIgnores> {
  const top = topOf(folder);
  if (top === undefined || !existsSync(folder)) return NO_SAY;
  const above = top === folder ? [] : [top, ...ancestorsOf(relative(top, folder)).map((way) => join(top, way))];
  const git = spawn("/bin/sh", ["-c", QUESTIONS, "sh", top, relative(top, folder)], {
    cwd: folder,
    stdio: ["ignore", "pipe", "pipe"],
  });
  git.on("error", () => {}).unref();
  const tracked = fieldsOf(git.stdout).then((paths) => paths.slice(0, -1));
  // Whatever the shell complains of as it starts comes first.
  const [, configured = "", ignoredWhole = ""] = await fieldsOf(git.stderr);
  // A repository that ignores the whole folder, such as dotfiles kept in the home folder, has no say in it.
  if (ignoredWhole !== "") return NO_SAY;
  const global = configured.trim() || join(process.env.XDG_CONFIG_HOME || join(homedir(), ".config"), "git", "ignore");
  return {
    files: [
      ...[resolve(folder, global), ownFilesOf(top).exclude].map((path) => ({ path, pathDown: relative(top, folder) })),
      ...above.map((parent) => ({ path: join(parent, ".gitignore"), pathDown: relative(parent, folder) })),
    ],
    tracked,
  };
}

/** Changes when the repository's part may have: with its index, or its own excludes. Costs a few calls to stat. */
export function repositoryStamp(folder: string): string {
  const top = topOf(folder);
  return top === undefined ? "" : Object.values(ownFilesOf(top)).map(stampOf).join();
}
