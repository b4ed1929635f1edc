import { UsageError } from "../../core/errors.ts";
import { unlessAborted } from "../../core/waiting.ts";
import { findEditor, runEditor } from "../../mirrors/editor.ts";
import { mirrorFolder, withMirror } from "../../mirrors/mirror.ts";
import { type MirrorOptions, mirrorSync } from "../../mirrors/plan.ts";
import { preferencesFor } from "../../mirrors/preferences.ts";
import { parseTarget, type Target } from "../../ssh/target.ts";
import { interruptible } from "../../ui/interrupts.ts";
import { clearProgress, print, printJson, report } from "../../ui/output.ts";
import { canPrompt } from "../../ui/prompts.ts";
import { defineCommand, type FlagsOf } from "../parser/define.ts";

const FLAGS = [
  { flags: "--editor <command>", help: "the editor, where {path} stands for the mirror" },
  { flags: "--ignore <pattern>", help: "leave out what matches (repeatable)", repeatable: true },
  { flags: "--ignore-vcs", help: "leave out .git and its like" },
  { flags: "--keep-session", help: "keep syncing after the editor exits" },
  { flags: "--dry-run", help: "show what would be done, and connect to nothing" },
  { flags: "--json", help: "with --dry-run, print it as JSON" },
] as const;
type Flags = FlagsOf<typeof FLAGS>;

function showPlan(target: Target, options: MirrorOptions, editor: string | null, flags: Flags): void {
  const mirror = mirrorFolder(target);
  const { mode, ignore, ignoreVcs } = mirrorSync(target.name, mirror, options);
  if (flags.json) printJson({ target: target.name, mirror, mode, ignore, ignoreVcs, editor });
  else {
    const ignored = [...ignore, ignoreVcs ? ".git" : ".git's lock files"].join(", ");
    print(
      `Target:  ${target.name}\nMirror:  ${mirror}\nMode:    ${mode}\nIgnored: ${ignored}\nEditor:  ${editor ?? "none is set"}`,
    );
  }
}

async function run(flags: Flags, [typed = ""]: string[]): Promise<number> {
  const target = parseTarget(typed);
  const options = { ignore: flags.ignore ?? [], ignoreVcs: flags.ignoreVcs ?? false };
  const editor = findEditor(flags.editor, preferencesFor(target.name).editor);
  if (flags.dryRun) {
    showPlan(target, options, editor ?? null, flags);
    return 0;
  }
  if (flags.json) throw new UsageError("--json goes with --dry-run.", "Add --dry-run, or leave out --json.");
  if (!editor)
    throw new UsageError("No editor is set.", "Pass --editor, such as --editor 'hx {path}', or set VISUAL or EDITOR.");
  const keep = flags.keepSession ?? false;
  return withMirror(target, { ...options, keep }, report, async (session, folder) => {
    report("info", `${target.name} is mirrored in ${folder}`);
    clearProgress();
    const { exitCode, returnedAtOnce } = await runEditor(editor, target.name, folder);
    if (returnedAtOnce && !keep && canPrompt()) {
      report("info", "The editor returned at once, so the sync goes on. Press Ctrl+C when you are done.");
      await interruptible((signal) => unlessAborted(signal, session.closed).catch(() => {}));
    } else if (returnedAtOnce && !keep) {
      report(
        "info",
        "The editor returned at once. If its window is still open, use --keep-session: later edits wait for the next sync.",
      );
    }
    if (!session.ended) await session.request("flush", {});
    if (keep) report("info", "The session stays. `vessel stop` with the target ends it.");
    return exitCode;
  });
}

export const command = defineCommand({
  args: "<host:/path>",
  summary: "Mirror a server's folder and open your editor in it",
  details: "Changes go both ways until the editor exits. The mirror is kept for next time.",
  flags: FLAGS,
  examples: ["vessel edit web:/srv/shop", "vessel edit web:/srv/shop --editor 'hx {path}' --ignore vendor"],
  run,
});
