import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { execa } from "execa";
import { onTestFinished } from "vitest";
import { quote, quoteAll } from "../../cli/core/text/shell.ts";
import { CLI } from "./laptop.ts";
import { until } from "./wait.ts";

/** One program in a real terminal: a tmux server of its own, on a private socket. */
class Terminal {
  folder = mkdtempSync(join(tmpdir(), "vt-"));

  tmux(args, options = {}) {
    return execa("tmux", ["-u", "-S", join(this.folder, "socket"), "-f", join(this.folder, "conf"), ...args], options);
  }

  async start(argv, { cwd, env = {}, columns = 120, rows = 50 }) {
    writeFileSync(
      join(this.folder, "conf"),
      "set -g remain-on-exit on\nset -gq remain-on-exit-format ''\nset -g status off\n",
    );
    // The shell outlives Ctrl+C to note the exit code. A trap, unlike an ignored signal, is not inherited.
    const script = `trap : INT; ${quoteAll(argv)}; echo $? > ${quote(join(this.folder, "code"))}`;
    const size = ["-x", String(columns), "-y", String(rows)];
    await this.tmux(["new-session", "-d", ...size, "sh", "-c", script], { cwd, env: { TMUX: undefined, ...env } });
  }

  /** All that was shown so far, with wrapped lines joined. With `colors`, escape sequences are kept. */
  async screen({ colors = false } = {}) {
    return (await this.tmux(["capture-pane", "-p", "-J", "-S", "-", ...(colors ? ["-e"] : [])])).stdout.trimEnd();
  }

  /** Waits for text or a pattern, and gives the screen. */
  async waitFor(expected, timeout = 30_000) {
    let screen = "";
    const holds = (text) => (typeof expected === "string" ? text.includes(expected) : expected.test(text));
    // A message may have been wrapped anywhere.
    const shown = () => holds(screen) || holds(screen.replace(/\s+/g, " "));
    await until(async () => {
      screen = await this.screen();
      return shown();
    }, timeout).catch(() => {
      throw new Error(`The terminal never showed ${expected}:\n${screen}`);
    });
    return screen;
  }

  async type(text) {
    await this.tmux(["send-keys", "-l", "--", text.replace(/;$/, "\\;")]);
  }

  /** Keys by tmux's names: `Enter`, `Down`, `Tab`, `C-c`. */
  async press(...keys) {
    await this.tmux(["send-keys", ...keys]);
  }

  /** Waits for a question, types the answer if there is one, and presses Enter. */
  async answer(question, text = "") {
    await this.waitFor(question);
    if (text) await this.type(text);
    await this.press("Enter");
  }

  async exitCode(timeout = 60_000) {
    const file = join(this.folder, "code");
    const code = await until(() => existsSync(file) && readFileSync(file, "utf8").trim(), timeout).catch(async () => {
      throw new Error(`The program is still running:\n${await this.screen()}`);
    });
    return Number(code);
  }

  /** Closes the terminal as closing its window would: the program gets SIGHUP. */
  async close() {
    await this.tmux(["kill-server"], { reject: false });
    rmSync(this.folder, { recursive: true, force: true });
  }
}

/** Runs `argv` in a terminal that closes when the current test ends. Options: `cwd`, `env`, `columns`, `rows`. */
export async function openTerminal(argv, options = {}) {
  const terminal = new Terminal();
  onTestFinished(() => terminal.close());
  await terminal.start(argv, options);
  return terminal;
}

/** Runs vessel in a terminal on `laptop`, in its project. */
export function vesselInTerminal(laptop, args, options = {}) {
  const env = { ...laptop.env, ...options.env };
  return openTerminal([process.execPath, CLI, ...args], { cwd: laptop.project, ...options, env });
}
