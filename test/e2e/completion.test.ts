import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { newLaptop } from "../support/laptop.ts";
import { cannotTest, notInstalled } from "../support/needs.ts";
import { openTerminal } from "../support/terminal.ts";

const SHELLS = {
  bash: { argv: ["bash", "--norc", "--noprofile"], load: "source ./script" },
  zsh: { argv: ["zsh", "-f"], load: "autoload compinit; compinit -u -D; source ./script" },
  fish: { argv: ["fish", "--no-config", "-C", "set fish_autosuggestion_enabled 0"], load: "source ./script" },
};

// What is typed, and what Tab makes of it.
const CASES = [
  ["vessel compl", "vessel completion"],
  ["vessel completion z", "vessel completion zsh"],
  ["vessel sync flu", "vessel sync flush"],
  ["vessel init --prov", "vessel init --provider"],
  ["vessel -v init -n sync --provider do", "vessel -v init -n sync --provider docker"],
  ["vessel init -c uni", "vessel init -c unique.yml"],
  ["vessel -- cat uni", "vessel -- cat unique.yml"],
];

describe.each(Object.entries(SHELLS))("%s", (shell, { argv, load }) => {
  test.skipIf(cannotTest("completions", notInstalled(shell)))(
    "completes commands, flags, choices and files",
    async () => {
      const laptop = newLaptop({ files: { "unique.yml": "", "bin/vessel": "" } });
      laptop.write({ script: (await laptop.ok(["completion", shell])).stdout });
      const env = { ...laptop.env, PATH: `${join(laptop.project, "bin")}:${process.env.PATH}` };
      const terminal = await openTerminal(argv, { cwd: laptop.project, env });
      await terminal.type(`chmod +x bin/vessel; ${load}; echo load''ed`);
      await terminal.press("Enter");
      await terminal.waitFor("loaded");
      for (const [typed, completed] of CASES) {
        await terminal.type(`${typed}\t`);
        await terminal.waitFor(completed);
        await terminal.press("C-u");
      }
    },
  );
});

test("another shell is a usage error", async () => {
  expect(await newLaptop().run(["completion", "tcsh"])).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining("bash, zsh or fish"),
  });
});
