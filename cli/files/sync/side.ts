import type { ChildProcessWithoutNullStreams } from "node:child_process";
import { VesselError } from "../../core/errors.ts";
import { finish, spawnPiped } from "../../core/system/processes.ts";
import { quote, quoteAll } from "../../core/text/shell.ts";
import { spawnShared } from "../../ssh/shared.ts";

/** A folder on the laptop or on the machine, worked on with the same POSIX tools. */
export class Side {
  constructor(
    readonly name: "laptop" | "machine",
    readonly root: string,
    private readonly shell: (script: string) => ChildProcessWithoutNullStreams,
  ) {}

  static laptop(root: string): Side {
    return new Side("laptop", root, (script) => spawnPiped("/bin/sh", ["-c", script]));
  }

  static machine(root: string, controlPath: string): Side {
    return new Side("machine", root, (script) => spawnShared(controlPath, script));
  }

  spawn(script: string): ChildProcessWithoutNullStreams {
    return this.shell(`cd ${quote(this.root)} || exit; ${script}`);
  }

  async run(script: string, input?: string): Promise<string> {
    const { code, stdout, stderr } = await finish(this.spawn(script), input);
    if (code !== 0) throw this.failure(stderr || `exit code ${code}`);
    return stdout.toString();
  }

  /** Whether a shell test succeeds. The answer is a marked word, since start-up files may print and ssh may fail. */
  async passes(test: string): Promise<boolean> {
    return (await this.run(`{ ${test}; } && echo '<passed>'; :`)).includes("<passed>");
  }

  /** Runs `script` with `first` and then the paths, each after `./`, as its arguments, in as many batches as it takes. */
  async runOn(paths: readonly string[], script: string, ...first: string[]): Promise<string> {
    if (paths.length === 0) return "";
    const command = quoteAll(["xargs", "-0", "sh", "-c", script, "sh", ...first]);
    return this.run(command, paths.map((path) => `${dotted(path)}\0`).join(""));
  }

  failure(said: string): VesselError {
    return new VesselError(
      `Could not work on ${this.root} on the ${this.name}: ${said}`,
      "Check the folder's permissions and free space, and try again.",
    );
  }
}

/** Keeps a name that begins with a dash from being read as an option. */
export function dotted(path: string): string {
  return path === "" ? "." : `./${path}`;
}
