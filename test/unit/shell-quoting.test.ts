import { execa } from "execa";
import fc from "fast-check";
import { expect, test } from "vitest";
import { quoteAll, quoteRemotePath } from "../../cli/core/text/shell.ts";
import { tempFolder } from "../support/files.ts";
import { cannotTest, notInstalled } from "../support/needs.ts";

const symbols = fc.string({ unit: fc.constantFrom(..."'\"\\$`!*?~#%=^&|;<>(){}[] \n\t-a/é") });
const anyText = fc.string({ unit: "grapheme" }).filter((text) => !/[\0\p{Co}]/u.test(text));
// One run of a shell checks the whole sample.
const WORDS = fc.sample(fc.oneof(symbols, anyText), { seed: 20261220, numRuns: 500 });

test.for(["sh", "bash", "zsh", "fish"])("%s reads quoted words and paths back unchanged", async (shell, { skip }) => {
  skip(cannotTest(`quoting in ${shell}`, notInstalled(shell)));
  const home = tempFolder();
  const paths = WORDS.map((word) => quoteRemotePath(`~/x${word}`)).join(" ");
  const line = `printf '%s\\0' ${quoteAll(WORDS)} ${paths}`;
  const { stdout } = await execa(shell, ["-c", line], { cwd: home, env: { HOME: home, LC_ALL: "C.UTF-8" } });
  expect(stdout.split("\0").slice(0, -1)).toEqual([...WORDS, ...WORDS.map((word) => `${home}/x${word}`)]);
});
