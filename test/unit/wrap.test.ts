import { expect, test } from "vitest";
import { wrap } from "../../cli/ui/wrap.ts";

test.each([
  ["a line that fits", "one  two", "one  two"],
  ["a sentence", "The machine did not answer within a minute.", "The machine did not\nanswer within a\nminute."],
  ["a command", "First run `vessel stop -x`, then go.", "First run\n`vessel stop -x`,\nthen go."],
  ["a command that is too long", "Run `vessel snapshot restore 0123`.", "Run `vessel snapshot\nrestore 0123`."],
  ["a long path", "See /a/very/long/path/to/a/log now", "See\n/a/very/long/path/to/a/log\nnow"],
  ["an indented line", "Asks:\n  one two three four five", "Asks:\n  one two three four\n  five"],
  ["a row", "Up:  one two three four five", "Up:  one two three\n     four five"],
])("wraps %s", (_, text, wrapped) => expect(wrap(text, 20)).toBe(wrapped));
