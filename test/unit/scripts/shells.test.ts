import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { findProgram } from "../../../cli/core/system/programs.ts";
import { SCRATCH_FILES } from "../../../cli/ssh/remote-scripts.ts";
import line from "../../../cli/ssh/scripts/shells/line.sh";
import { forAnyShell } from "../../../cli/ssh/shared.ts";
import { tempFolder } from "../../support/files.ts";
import { cannotTest, notInstalled } from "../../support/needs.ts";
import { describeInShells } from "../../support/shells.ts";
import { openTerminal } from "../../support/terminal.ts";

const POSIX = "echo chatter; cd /; PATH=/usr/bin:/bin";

/** A home whose every start-up file prints, wanders off and resets PATH, and a project in it. */
function wanderingHome(shell) {
  const HOME = tempFolder({
    ...Object.fromEntries([".profile", ".bashrc", ".zshenv", ".zshrc", ".zlogin"].map((name) => [name, POSIX])),
    ".config/fish/config.fish": "echo chatter; cd /; set PATH /usr/bin /bin",
    ".cshrc": "echo chatter; cd /\n",
  });
  const cwd = join(HOME, "it's $here");
  mkdirSync(cwd);
  // Without this folder, fish would set about reading every manual page.
  mkdirSync(join(HOME, ".local/share/fish/generated_completions"), { recursive: true });
  return {
    cwd,
    env: { HOME, SHELL: findProgram(shell), VESSEL_PATH_FIRST: "/tools:" },
  };
}

const missing = (shell) => cannotTest(`the shell ${shell}`, notInstalled(shell));

describeInShells("a shell line", (run) => {
  test.for(["bash", "zsh", "fish", "tcsh", "dash"])("runs in its folder under %s", async (shell, { skip }) => {
    skip(missing(shell));
    const options = wanderingHome(shell);
    const { stdout, exitCode } = await run(`export BASH_ENV=~/.bashrc\n${line}`, ["mark", "pwd; exit 3"], options);
    expect([stdout.split("mark").at(-1), exitCode]).toEqual([`${options.cwd}\n`, 3]);
  });
});

describeInShells("a login shell with no terminal", (run) => {
  test.for(["bash", "zsh", "fish", "dash"])("is %s in its folder", async (shell, { skip }) => {
    skip(missing(shell));
    const { cwd, env } = wanderingHome(shell);
    const login = join(tempFolder(SCRATCH_FILES), "login");
    const { stdout } = await run('echo pwd | sh "$1" mark', [login], { cwd, env });
    expect(stdout.split("mark").at(-1)).toBe(`${cwd}\n`);
  });
});

test.for(["bash", "zsh", "fish", "dash"])(
  "in a terminal %s is in its folder, with its tools",
  async (shell, { skip }) => {
    skip(missing(shell));
    const { cwd, env } = wanderingHome(shell);
    const argv = [
      "env",
      ...Object.entries(env).map((pair) => pair.join("=")),
      "sh",
      join(tempFolder(SCRATCH_FILES), "login"),
      "",
    ];
    const terminal = await openTerminal(argv, { cwd });
    await terminal.answer("chatter", 'echo "<$PWD> <$PATH>"; cd /usr');
    await terminal.answer(`<${cwd}> </tools:`, 'echo "then $PWD"; exit');
    expect(await terminal.waitFor("then /usr")).toContain("chatter");
  },
);

test.for(["dash", "bash", "zsh", "fish", "tcsh"])(
  "a login by %s runs any script unchanged",
  async (shell, { skip }) => {
    skip(missing(shell));
    const text = 'a!b !! \\n \\\\ \\0101 \\c %s é "$x" `y`\n\n#';
    const env = { HOME: tempFolder() };
    const { stdout } = await execa(shell, ["-c", forAnyShell(`cat <<'END'\n${text}\nEND`)], { env, stdin: "ignore" });
    expect(stdout).toBe(text);
  },
);
