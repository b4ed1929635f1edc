import type { ChildProcessWithoutNullStreams } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { VesselError } from "../../core/errors.ts";
import { type Finished, finish, spawnPiped } from "../../core/system/processes.ts";
import { quoteAll } from "../../core/text/shell.ts";
import { privateFolder, vesselHome } from "../../store/paths.ts";

const FORMAT = 1;
const FORMAT_FILE = "vessel-format";
const NOT_FOUND = 127;
// The system's words, and git's own for a write that was cut short.
const DISK_FULL = /no space left|quota exceeded|out of diskspace|disk full/i;

const CONFIG = `[core]
repositoryformatversion = 0
bare = true
filemode = true
symlinks = true
ignorecase = false
autocrlf = false
protectNTFS = false
hooksPath = /dev/null
fsmonitor = false
looseCompression = 1
[pack]
compression = 1
[gc]
autoDetach = false
pruneExpire = 1.day.ago
[maintenance]
auto = false
[transfer]
fsckObjects = true
[fetch "fsck"]
gitmodulesName = ignore
gitmodulesUrl = ignore
gitmodulesPath = ignore
gitmodulesSymlink = ignore
`;

// This file outranks every .gitattributes in the project, so that no byte is converted on the way in or out.
const ATTRIBUTES = "* -text -crlf -filter -ident !eol !working-tree-encoding\n";

export interface GitOptions {
  input?: string | Buffer;
  workTree?: string;
  index?: string;
  /** Pushing and pulling need the user's credentials and SSH settings. Nothing else sees the user's git config. */
  asUser?: boolean;
  /** A second command, whose output follows a NUL. Forking Node again would take longer than most of them do. */
  next?: readonly string[];
}

export function repositoryFolder(projectId: string): string {
  return join(vesselHome(), "snapshots", projectId);
}

/** The private git repository that holds one project's snapshots. It outlives the project's environment. */
export class Repository {
  readonly folder: string;
  /** Whether git gives way to the user's other work. */
  background = false;

  constructor(projectId: string) {
    this.folder = repositoryFolder(projectId);
    if (!existsSync(this.folder)) this.create();
    const file = join(this.folder, FORMAT_FILE);
    const format = existsSync(file) ? Number(readFileSync(file, "utf8")) : Number.NaN;
    if (format === FORMAT) return;
    throw format > FORMAT
      ? new VesselError(
          `The snapshots in ${this.folder} are from a newer vessel.`,
          "Upgrade vessel. They were left as they are.",
        )
      : new VesselError(
          `The snapshots in ${this.folder} are damaged: ${FORMAT_FILE} is wrong.`,
          "Restore the folder from a backup, or move it away.",
        );
  }

  spawn(args: readonly string[], { workTree, index, asUser, next }: GitOptions = {}): ChildProcessWithoutNullStreams {
    const passed = asUser ? /^GIT_(SSH|ASKPASS|SSL|CONFIG_(GLOBAL|SYSTEM|NOSYSTEM)|PROXY)/ : /^$/;
    const env = {
      ...Object.fromEntries(
        Object.entries(process.env).filter(([name]) => !name.startsWith("GIT_") || passed.test(name)),
      ),
      ...(asUser ? {} : { GIT_CONFIG_GLOBAL: "/dev/null", GIT_CONFIG_NOSYSTEM: "1" }),
      GIT_TERMINAL_PROMPT: asUser && process.stdin.isTTY ? "1" : "0",
      GIT_DIR: this.folder,
      GIT_WORK_TREE: workTree,
      GIT_INDEX_FILE: index,
      GIT_LITERAL_PATHSPECS: "1",
      LC_ALL: "C",
      // Otherwise glibc hands back and takes again the compressor's memory for every file, which triples a first save.
      MALLOC_TOP_PAD_: String(8 << 20),
    };
    const git = this.background ? "nice -n 15 git" : "git";
    const line = next ? `${git} "$@" && printf '\\0' && exec ${git} ${quoteAll(next)}` : `exec ${git} "$@"`;
    return spawnPiped("/bin/sh", ["-c", line, "sh", ...args], { env, cwd: workTree ?? this.folder });
  }

  async attempt(args: readonly string[], options: GitOptions = {}): Promise<Finished> {
    const result = await finish(this.spawn(args, options), options.input);
    if (result.code === NOT_FOUND) throw new VesselError("Snapshots need git, which is not on PATH.", "Install git.");
    return result;
  }

  async git(args: readonly string[], options: GitOptions = {}): Promise<string> {
    const { code, stdout, stderr } = await this.attempt(args, options);
    if (code === 0) return stdout.toString();
    // This command alone writes to the project's disk and not to the repository's.
    throw this.failure(stderr, args[0] === "checkout-index" ? options.workTree : undefined);
  }

  /** The error for a git that said `stderr` and failed, while it was writing in `folder`. */
  failure(stderr: string, folder = this.folder): VesselError {
    return DISK_FULL.test(stderr)
      ? new VesselError(`The disk that holds ${folder} is full.`, "Make room on it, and try again.")
      : new VesselError(
          `git failed on the snapshots in ${this.folder}: ${stderr}`,
          "Check that the disk has room, and try again.",
        );
  }

  /** For output that `-z` has separated. */
  async records(args: readonly string[], options: GitOptions = {}): Promise<string[]> {
    return (await this.git(args, options)).split("\0").slice(0, -1);
  }

  filesIn(tree: string, ...below: string[]): Promise<string[]> {
    return this.records(["ls-tree", "-r", "-z", "--name-only", tree, ...below]);
  }

  /** A folder for files in the making, which goes when `work` ends. */
  async withScratch<T>(work: (folder: string) => Promise<T>): Promise<T> {
    const folder = mkdtempSync(join(privateFolder(join(this.folder, "scratch")), "in-use-"));
    try {
      return await work(folder);
    } finally {
      rmSync(folder, { recursive: true, force: true });
    }
  }

  /** Laid out by hand, since `git init` would take in the user's templates and settings. */
  private create(): void {
    const draft = mkdtempSync(join(privateFolder(dirname(this.folder)), "new-"));
    for (const name of ["objects", "refs", "info"]) mkdirSync(join(draft, name));
    const files = {
      HEAD: "ref: refs/heads/main\n",
      config: CONFIG,
      "info/attributes": ATTRIBUTES,
      [FORMAT_FILE]: `${FORMAT}\n`,
    };
    for (const [name, content] of Object.entries(files)) writeFileSync(join(draft, name), content);
    try {
      renameSync(draft, this.folder);
    } catch (error) {
      rmSync(draft, { recursive: true });
      if (!existsSync(this.folder)) throw error;
    }
  }
}
