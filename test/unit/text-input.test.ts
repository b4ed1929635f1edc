import { execFileSync } from "node:child_process";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import * as z from "zod";
import { VesselError } from "../../cli/core/errors.ts";
import { decodeText, readTextFile } from "../../cli/core/text/text-file.ts";
import { parseDuration, parseSize } from "../../cli/core/text/units.ts";
import { parseYaml } from "../../cli/core/text/yaml-file.ts";
import { ENCODINGS, refusal } from "../support/config.ts";
import { tempFolder } from "../support/files.ts";

const SEEDED = { seed: 20261220, numRuns: 200 };

describe("text files", () => {
  test.each(Object.keys(ENCODINGS))("any text saved as %s reads back the same", (encoding) => {
    const line = fc.string({ unit: "grapheme", maxLength: 5 }).filter((text) => !/[\r\n\0\uFEFF]/.test(text));
    fc.assert(
      fc.property(fc.array(line, { minLength: 1 }), (lines) => {
        const text = lines.map((value) => `some-setting: ${value}\n`).join("");
        expect(decodeText(ENCODINGS[encoding](text))).toBe(text);
      }),
      { ...SEEDED, numRuns: 40 },
    );
  });

  test("a file that is too large, missing or a pipe is refused with the reason", () => {
    const folder = tempFolder({ large: "x".repeat(2049) });
    execFileSync("mkfifo", [join(folder, "pipe")]);
    expect(() => readTextFile(join(folder, "large"), 2048)).toThrow(/too large.*limit is 2.0 KB/);
    expect(() => readTextFile(join(folder, "missing"))).toThrow(/does not exist/);
    expect(() => readTextFile(join(folder, "pipe"))).toThrow(/not a regular file/);
  });
});

describe("units", () => {
  test.each([
    ["5m", 300_000],
    [" 5 MIN ", 300_000],
    ["1h 30m", 5_400_000],
    ["1.5 hours", 5_400_000],
    ["250ms", 250],
    ...["", "5", "-5m", "5 months", "1,5h", "m", "5m x", "1e3s"].map((text) => [text, undefined]),
  ])("the duration %j is %s", (text, ms) => expect(parseDuration(text)).toBe(ms));

  test.each([
    ["2gb", 2 ** 31],
    ["2 GB", 2 ** 31],
    ["1.5GiB", 1.5 * 2 ** 30],
    ["512M", 2 ** 29],
    ["10 bytes", 10],
    ...["", "2", "-1gb", "2 gigs", "1,5gb", `${"9".repeat(30)}tb`].map((text) => [text, undefined]),
  ])("the size %j is %s", (text, bytes) => expect(parseSize(text)).toBe(bytes));

  test("the parts of a duration add up, however they are spaced", () => {
    fc.assert(
      fc.property(fc.nat(99), fc.nat(99), fc.nat(99), fc.constantFrom("", " ", "  "), (h, m, s, gap) => {
        expect(parseDuration([h, "h", m, "Min", s, "s"].join(gap))).toBe(((h * 60 + m) * 60 + s) * 1000);
      }),
      SEEDED,
    );
  });
});

describe("YAML against a schema", () => {
  const schema = z.strictObject({
    accessToken: z.string().optional(),
    count: z.int().optional(),
    on: z.boolean().optional(),
    mode: z.enum(["one-way", "two-way"]).optional(),
    more: z.unknown().optional(),
  });
  const read = (text) => parseYaml(text, "file.yml", schema);

  test("the schema decides each value's type, and keys and choices match loosely", () => {
    expect(read("ACCESS_TOKEN : 007\nCount: '3'\non: Yes\nmode: One_Way\nmore:\n")).toEqual({
      accessToken: "007",
      count: 3,
      on: true,
      mode: "one-way",
    });
  });

  test("no-break spaces count as spaces around a key, and stay in a value", () => {
    expect(read("more:\n\u00A0\u00A0-\u00A0a:\u00A0b\u00A0c")).toEqual({ more: [{ a: "b\u00A0c" }] });
  });

  test("aliases and merges work, and a map's own keys win", () => {
    expect(read("more: &base { count: 1, on: off }\n<<: *base\ncount: 2")).toMatchObject({ count: 2, on: false });
  });

  test.each([
    ["# note\ncuont: 1", /^file.yml:2: Unknown key "cuont".*Did you mean "count"/s],
    ["zzzzzzzz: 1", /The keys here are: accessToken, count/],
    ["count: 1\nCOUNT: 2", /:2: "count" is set twice/],
    ["on: true\ncount: many", /:2: count must be a number/],
    ["mode: two-wya", /must be one-way or two-way.*Did you mean "two-way"/s],
    ["more:\n\ta: 1", /:2: This line is indented with a tab/],
    ["more:\n  - *.log", /:2: YAML reads a leading \* as an alias/],
    ["more:\n  - !keep", /:2: YAML reads a leading ! as a tag/],
    ["count: 1\n---\ncount: 2", /:2: A second YAML document/],
    ["more: caf\uFFFD", /:1: This line is neither UTF-8/],
    ["```yaml\ncount: 1\n```", /:1: This line is a Markdown code fence/],
    ["- a", /The file must be keys with values/],
  ])("%j is refused", (text, message) => expect(refusal(() => read(text))).toMatch(message));

  test("a syntax error does not quote the file, which may hold a token", () => {
    for (const text of ['accessToken: "a"\nsecret-token\n]secret-token', "accessToken: |secret-token\n"]) {
      expect(refusal(() => read(text))).not.toContain("secret-token");
    }
  });

  test("nesting and aliases are refused past their limits", () => {
    const levels = Array.from({ length: 9 }, (_, n) => `  a${n + 1}: &a${n + 1} [${`*a${n},`.repeat(9)}]`);
    expect(refusal(() => read(`more:\n  a0: &a0 x\n${levels.join("\n")}`))).toMatch(/more than 20000 values/);
    expect(refusal(() => read(`more: [&a ${"x".repeat(50_000)}, ${"*a,".repeat(50)}]`))).toMatch(/20000 values/);
    expect(refusal(() => read(`more: [&a x, ${"*a,".repeat(101)}]`))).toMatch(/more than 100 aliases/);
    for (const text of [
      "more: &a [*a]",
      "&a { <<: *a }",
      `more: ${"[".repeat(30)}${"]".repeat(30)}`,
      "[".repeat(1e5),
    ]) {
      expect(refusal(() => read(text))).toMatch(/nested more than 20 levels/);
    }
  });

  test("any text gives a value or an error with a line, never a crash", () => {
    const piece = fc.constantFrom(...`more count on << &a *a ! !!str ? : - [ ] { } , " ' | > # % --- 1`.split(" "));
    fc.assert(
      fc.property(fc.array(fc.oneof(piece, fc.constantFrom(" ", "\n", "\n  ", ": ", "\t"))), (pieces) => {
        try {
          read(pieces.join(""));
        } catch (error) {
          expect(error).toBeInstanceOf(VesselError);
          expect(error.message).toMatch(/^file\.yml:\d+: /);
        }
      }),
      { ...SEEDED, numRuns: 1000 },
    );
  });
});
