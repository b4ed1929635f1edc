import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { quote, quoteAll } from "../../core/shell.ts";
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
      const script = `#!/bin/sh
for word; do case $word in vessel-*) host=\${word%%:*}; break;; esac; done
read -r control 2>/dev/null <${quote(folder)}/"$host" || { echo "vessel has not checked this disk" >&2; exit 255; }
exec ${quoteAll([sshProgram(name), ...NEVER_DIAL])} -oControlPath="$control" "$@"
`;
      writeFileSync(join(folder, name), script, { mode: 0o700 });
    }
  }

  /** `host` is the made-up name in one sync's URL, and begins with `vessel-`. */
  async whileOpen<T>(host: string, controlPath: string, work: () => Promise<T>): Promise<T> {
    writeFileSync(join(this.folder, host), `${controlPath}\n`);
    try {
      return await work();
    } finally {
      rmSync(join(this.folder, host), { force: true });
    }
  }
}
