import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join, relative, resolve } from "node:path";
import { VesselError } from "../../core/errors.ts";
import { finishInTime, HungError, spawnPiped } from "../../core/system/processes.ts";
import { statOf } from "../../core/system/tree.ts";
import { readTextFile } from "../../core/text/text-file.ts";
import ASK_GIT from "./ask-git.sh";
import { ancestorsOf } from "./match.ts";
import type { Sources } from "./sources.ts";
import type { Spelling } from "./translate.ts";

/** What the git repository around a folder adds to the .gitignore files inside it. Paths start at the folder. */
export interface RepositoryFacts {
  /** Whether the repository begins at the folder itself. */
  isTop: boolean;
  /** Ignore files, lowest precedence first, each with the way down from where its patterns apply to the folder. */
  files: { path: string; pathDown: string }[];
  spelling: Spelling;
  tracked: string[];
  submodules: string[];
}

const GIT_TIMEOUT_MS = 20_000;
const SUBMODULE_MODE = "160000";

/** Where the repository that holds a folder begins. */
export function topOf(folder: string): string | undefined {
  if (existsSync(join(folder, ".git"))) return folder;
  return folder === dirname(folder) ? undefined : topOf(dirname(folder));
}

/** The folder that a pointer file names, or `otherwise` if there is no such file to read. */
function pointedTo(file: string, from: string, otherwise: string): string {
  try {
    return resolve(
      from,
      readTextFile(file)
        .replace(/^gitdir: /, "")
        .trim(),
    );
  } catch {
    return otherwise;
  }
}

/** In a submodule or a worktree `.git` is a pointer, and a worktree shares the settings of its main repository. */
function ownFilesOf(top: string): { index: string; config: string; exclude: string } {
  const own = pointedTo(join(top, ".git"), top, join(top, ".git"));
  const common = pointedTo(join(own, "commondir"), own, own);
  return { index: join(own, "index"), config: join(common, "config"), exclude: join(common, "info", "exclude") };
}

/** Of a line that `ls-files --stage` prints. */
const pathOf = (entry: string): string => entry.slice(entry.indexOf("\t") + 1);

async function askGit(folder: string, top: string): Promise<string[]> {
  const git = spawnPiped("/bin/sh", ["-c", ASK_GIT, "sh", top, relative(top, folder)], { cwd: folder });
  try {
    return (await finishInTime(git, GIT_TIMEOUT_MS)).stdout.toString().split("\0");
  } catch (error) {
    // The shell does not start in a folder that has just gone.
    if (!(error instanceof HungError)) return [];
    throw new VesselError(
      `git does not say which files it tracks in ${folder}.`,
      "Check that `git ls-files` ends there.",
    );
  }
}

/** The blob of each file in a repository's index, which is what `git restore` would bring back. */
export async function stagedBlobs(top: string): Promise<Map<string, string>> {
  const entries = (await askGit(top, top)).slice(4, -1);
  return new Map(entries.map((entry) => [pathOf(entry), entry.split(" ", 2)[1] ?? ""]));
}

/** Gives undefined if the folder is in no repository, and then only its .gitignore files decide. */
export async function repositoryFacts(folder: string, sources: Sources): Promise<RepositoryFacts | undefined> {
  const top = topOf(folder);
  for (const file of Object.values(ownFilesOf(top ?? folder))) sources.note(file);
  if (top === undefined) return undefined;
  const [place = "", configured = "", settings = "", ignoredWhole = "", ...entries] = await askGit(folder, top);
  const isOn = (name: string): boolean => settings.match(new RegExp(`(?<=${name} )\\w+`, "g"))?.at(-1) === "true";
  const tracked: string[] = [];
  const submodules: string[] = [];
  for (const entry of entries.slice(0, -1))
    (entry.startsWith(SUBMODULE_MODE) ? submodules : tracked).push(pathOf(entry));
  const global = configured.trim() || join(process.env.XDG_CONFIG_HOME || join(homedir(), ".config"), "git", "ignore");
  const pathDown = relative(top, folder);
  const above = top === folder ? [] : [top, ...ancestorsOf(pathDown).map((way) => join(top, way))];
  const files = [
    ...[resolve(top, global), ownFilesOf(top).exclude].map((path) => ({ path, pathDown })),
    ...above
      .map((parent) => ({ path: join(parent, ".gitignore"), pathDown: relative(parent, folder) }))
      .filter(({ path }) => !statOf(path)?.isSymbolicLink()),
  ];
  return {
    isTop: place === "true\n\n",
    // A repository that ignores the whole folder, such as dotfiles kept in the home folder, leaves nothing out of it.
    files: ignoredWhole === "" ? files : [],
    spelling: { ignoreCase: isOn("ignorecase"), precomposed: isOn("precomposeunicode") },
    tracked,
    submodules,
  };
}
