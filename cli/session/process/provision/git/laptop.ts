import type { ChildProcessWithoutNullStreams } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { VesselError } from "../../../../core/errors.ts";
import { finish, spawnPiped } from "../../../../core/system/processes.ts";
import { stampOf, statOf, walk } from "../../../../core/system/tree.ts";

// A partial clone would download, into the user's repository, whatever is asked of it.
const READ_ONLY = {
  GIT_OPTIONAL_LOCKS: "0",
  GIT_NO_LAZY_FETCH: "1",
  GIT_ALLOW_PROTOCOL: "",
  GIT_NO_REPLACE_OBJECTS: "1",
};

/** What git found about a folder. */
interface Layout {
  /** A worktree has its own HEAD, and shares the rest. */
  own: string;
  common: string;
  /** The way down from the repository's top, which is empty at the top. */
  prefix: string;
}

/** The user's repository, which is only ever read. */
export class LaptopRepository {
  private constructor(
    readonly folder: string,
    readonly layout: Layout,
    private readonly env: NodeJS.ProcessEnv,
  ) {}

  /** Nothing if the folder is in no repository. Objects that vessel makes go to `scratch`. */
  static async around(folder: string, scratch: string): Promise<LaptopRepository | undefined> {
    // A session that a git hook started has that repository's variables.
    const inherited = Object.entries(process.env).filter(
      ([name]) => !/^GIT_(?!CONFIG_(GLOBAL|SYSTEM|NOSYSTEM)$|EXEC_PATH$)/.test(name),
    );
    const env = { ...Object.fromEntries(inherited), ...READ_ONLY };
    const asked = spawnPiped("git", ["rev-parse", "--git-dir", "--git-common-dir", "--show-prefix"], {
      cwd: folder,
      env,
    });
    const found = await finish(asked).catch(() => undefined);
    if (found?.code !== 0) return undefined;
    const [own = "", common = "", prefix = ""] = found.stdout.toString().split("\n");
    const layout = { own: resolve(folder, own), common: resolve(folder, common), prefix };
    const objects = {
      GIT_OBJECT_DIRECTORY: scratch,
      GIT_ALTERNATE_OBJECT_DIRECTORIES: JSON.stringify(join(layout.common, "objects")),
    };
    return new LaptopRepository(folder, layout, { ...env, ...objects });
  }

  /** Changes with HEAD, a branch or a tag, and costs only some calls to stat: git replaces a ref by renaming. */
  get stamp(): string {
    const { own, common } = this.layout;
    const paths = [
      join(own, "HEAD"),
      join(own, "reftable"),
      ...["packed-refs", "reftable", "shallow"].map((name) => join(common, name)),
    ];
    for (const root of [join(common, "refs", "heads"), join(common, "refs", "tags")]) {
      paths.push(root);
      walk(root, (path, entry) => entry.isDirectory() && paths.push(join(root, path)) > 0);
    }
    return paths.map(stampOf).join();
  }

  /** The commits whose parents a shallow clone lacks. */
  get shallow(): string[] {
    const file = join(this.layout.common, "shallow");
    return existsSync(file) ? readFileSync(file, "utf8").split("\n").filter(Boolean) : [];
  }

  /** About what all of its history weighs. */
  get packedBytes(): number {
    const root = join(this.layout.common, "objects");
    let bytes = 0;
    walk(root, (path, entry) => {
      if (entry.isFile()) bytes += statOf(join(root, path))?.size ?? 0;
      return true;
    });
    // A clone that borrows another's objects may be of any size.
    return existsSync(join(root, "info", "alternates")) ? Number.POSITIVE_INFINITY : bytes;
  }

  spawn(args: readonly string[]): ChildProcessWithoutNullStreams {
    return spawnPiped("git", ["-c", "core.fsmonitor=false", ...args], { cwd: this.folder, env: this.env });
  }

  async lines(args: readonly string[], input?: string): Promise<string[]> {
    const { code, stdout, stderr } = await finish(this.spawn(args), input);
    if (code !== 0) throw this.failure(stderr);
    return stdout.toString().split("\n").filter(Boolean);
  }

  /** For a question whose answer may be that there is none. */
  async ask(...args: string[]): Promise<string | undefined> {
    const { code, stdout } = await finish(this.spawn(args));
    return code === 0 ? stdout.toString().replace(/\n$/, "") : undefined;
  }

  failure(said: string): VesselError {
    return new VesselError(`git could not read the repository on this computer: ${said}`);
  }
}
