import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { quoteAll } from "../../core/text/shell.ts";
import type { Link } from "../../ssh/link.ts";
import { newMark } from "../../ssh/marks.ts";
import gate from "../../ssh/scripts/mutagen/gate.sh";
import { NEVER_DIAL, sshProgram } from "../../ssh/shared.ts";
import { privateFolder } from "../../store/paths.ts";

/**
 * The `ssh` and `scp` that Mutagen is given. Mutagen redials by itself, and on a wiped disk would delete the laptop's
 * files, so these connect only while the session holds the gate open, which it does just after checking the disk.
 */
export class Gate {
  constructor(readonly folder: string) {
    rmSync(folder, { recursive: true, force: true });
    privateFolder(folder);
    for (const name of ["ssh", "scp"] as const) {
      const own = quoteAll([name, folder, sshProgram(), NEVER_DIAL.join(" ")]);
      writeFileSync(join(folder, name), `#!/bin/sh\nset -- ${own} "$@"\n${gate}\n`, { mode: 0o700 });
    }
  }

  /** `host` is the made-up name in one sync's URL, and begins with `vessel-`. */
  async whileOpen<T>(host: string, { controlPath, facts }: Link, work: () => Promise<T>): Promise<T> {
    writeFileSync(join(this.folder, host), `${controlPath} ${facts.chatty ? newMark() : ""}\n`);
    try {
      return await work();
    } finally {
      rmSync(join(this.folder, host), { force: true });
    }
  }
}
