import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { packagePath } from "../../../cli/core/package.ts";
import { describeInShells } from "../../support/shells.ts";

const folder = packagePath("cli/ssh/scripts");
const scripts = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith(".sh"));

describeInShells("every script for the machine", (run, shell) => {
  test("parses", async () => {
    const check = `for script; do ${shell === "busybox" ? "sh" : shell} -n "$script" || echo "$script"; done`;
    expect(scripts.length).toBeGreaterThan(0);
    expect(await run(check, scripts, { cwd: folder })).toMatchObject({ stdout: "", stderr: "", exitCode: 0 });
  });
});
