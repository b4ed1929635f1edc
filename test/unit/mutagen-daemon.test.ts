import { chmodSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { silent } from "../../cli/core/events.ts";
import { quote } from "../../cli/core/text/shell.ts";
import { findMutagen } from "../../cli/files/mutagen/binary.ts";
import { Daemon } from "../../cli/files/mutagen/daemon.ts";
import { tempFolder } from "../support/files.ts";

test("a call that loses the race for its prompter is made again, and no other failure is", async () => {
  // The real Mutagen, but for a first `sync list` that fails as it does under load.
  const script = `#!/bin/sh
if [ "$1" = sync ]; then
  echo "$2" >>"$0.calls"
  mkdir "$0.raced" 2>/dev/null && { echo "Error: unable to message prompter: prompter not found" >&2; exit 1; }
fi
exec ${quote((await findMutagen()).path)} "$@"`;
  const program = join(tempFolder({ mutagen: script }), "mutagen");
  chmodSync(program, 0o755);
  vi.stubEnv("VESSEL_MUTAGEN", program);
  const daemon = new Daemon("0123456789ab", silent);
  onTestFinished(() => daemon.stop());

  expect(await daemon.call(["sync", "list", "--template={{json .}}"])).toBe("[]\n");
  await expect(daemon.call(["sync", "resume", "absent"])).rejects.toThrow("The sync could not connect to the machine");
  expect(readFileSync(`${program}.calls`, "utf8")).toBe("list\nlist\nresume\n");
});
