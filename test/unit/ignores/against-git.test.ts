// Generated ignore files, held against real git and real Mutagen. VESSEL_RUNS sets how many, and VESSEL_SEED which.
import { spawnSync } from "node:child_process";
import { rmSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { silent } from "../../../cli/core/events.ts";
import { ignorePatterns } from "../../../cli/files/ignores/rules.ts";
import { Daemon } from "../../../cli/files/mutagen/daemon.ts";
import { configurationIgnoring } from "../../../cli/files/mutagen/sync-session.ts";
import { tempFolder, writeTree } from "../../support/files.ts";
import { filesLetThrough, git, listedByGit, settingsFor, synced } from "../../support/ignores.ts";

const RUNS = Number(process.env.VESSEL_RUNS ?? 12);
const SEED = Number(process.env.VESSEL_SEED ?? 7);

const FOLDERS = ["", "a/", "B/", "a/a/", "a/b/", "a/b/a/", "clone/", "clone/a/"];
const NAMES = ["x", "Y.js", "{x}", "Icon\r", "a-b", "x ", "!x", "]", "next\u0085line"];
const PATHS = FOLDERS.flatMap((folder) => NAMES.map((name) => folder + name));
const PLACES = [".git/info/exclude", ".gitignore", "a/.gitignore", "a/b/.gitignore", "clone/.gitignore"];

const SEGMENTS = [
  ...["a", "a", "b", "B", "A", "x", "X", "clone", "Icon", "Icon\r", "*", "*", "**", "***", "*.js", "*.JS", "?", "y.*"],
  ...["{x}", "{a,b}", "\\x", ".", "[", "x ", "x\\ ", "\\!x", "!x", "a\\/b", "*\\", "*x*", "next\u0085*"],
  ...[
    "[ab]",
    "[!x]",
    "[^a]*",
    "[]]",
    "[!]]",
    "[A-C]",
    "[B]",
    "[x-a]",
    "a[!x]b",
    "a[+-9]b",
    "a[/]b",
    "[a\\-z]",
    "Icon[\r]",
  ],
  ...["[[:upper:]]*", "[[:punct:]]", "*[[:space:]]", "[[:nope:]]", "[![:alpha:]]*"],
];
const line = fc
  .tuple(
    fc.constantFrom("", "", "", "!", "!", "#"),
    fc.constantFrom("", "", "/"),
    fc.array(fc.constantFrom(...SEGMENTS), { minLength: 1, maxLength: 3 }),
    fc.constantFrom("", "", "/"),
    fc.constantFrom("\n", "\n", "\r\n", "  \n"),
  )
  .map(([sign, anchor, segments, slash, end]) => `${sign}${anchor}${segments.join("/")}${slash}${end}`);
const project = fc.record({
  files: fc.tuple(...PLACES.map(() => fc.array(line, { minLength: 1, maxLength: 6 }).map((lines) => lines.join("")))),
  tracked: fc.uniqueArray(fc.constantFrom(...PATHS), { maxLength: 5 }),
  ignoreCase: fc.boolean(),
});

/** Gives a function that has Mutagen copy a folder under these patterns, and lists the copy. */
function mutagenCopier() {
  const daemon = new Daemon("0123456789ab", silent);
  onTestFinished(() => daemon.stop());
  return async (folder, patterns) => {
    const scratch = tempFolder({ "mutagen.yml": configurationIgnoring(patterns) });
    const flags = ["--no-global-configuration", "--watch-mode=no-watch", "-c", join(scratch, "mutagen.yml")];
    await daemon.call(["sync", "create", ...flags, folder, join(scratch, "copy")]);
    // A new session refuses a flush until its loop has begun.
    await expect.poll(() => daemon.call(["sync", "flush", "--all"]), { timeout: 20_000 }).toBeTypeOf("string");
    await daemon.call(["sync", "terminate", "--all"]);
    return filesLetThrough(join(scratch, "copy"), []);
  };
}

test("what is synced is what git lists, by our matcher and by Mutagen's", { timeout: RUNS * 10_000 }, async () => {
  const root = tempFolder(Object.fromEntries(PATHS.map((path) => [path, ""])));
  const [clone, below] = [join(root, "clone"), join(root, "a")];
  for (const folder of [root, clone]) git(folder, "init", "-q");
  const copiedByMutagen = mutagenCopier();

  const check = async ({ files, tracked, ignoreCase }) => {
    writeTree(root, Object.fromEntries(PLACES.map((place, index) => [place, files[index]])));
    for (const folder of [root, clone]) {
      const own = tracked.filter((path) => path.startsWith("clone/") === (folder === clone));
      rmSync(join(folder, ".git/index"), { force: true });
      git(folder, "config", "core.ignorecase", String(ignoreCase));
      git(folder, "update-index", "--add", "--", ...own.map((path) => path.replace(/^clone\//, "")));
    }
    const patterns = await ignorePatterns(settingsFor(root));
    const listed = listedByGit(root);
    expect(filesLetThrough(root, patterns)).toEqual(listed);
    expect(await copiedByMutagen(root, patterns)).toEqual(listed);
    const ignoredWhole = spawnSync("git", ["check-ignore", "--no-index", "a"], { cwd: root }).status === 0;
    if (!ignoredWhole) expect(await synced(below)).toEqual(listedByGit(below));
  };
  await fc.assert(fc.asyncProperty(project, check), { seed: SEED, numRuns: RUNS, endOnFailure: true });
});
