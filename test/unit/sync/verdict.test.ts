import { expect, test } from "vitest";
import { createMatcher } from "../../../cli/files/ignores/match.ts";
import { BrokenOffError, scanFailure } from "../../../cli/files/mutagen/failures.ts";
import { parseStates } from "../../../cli/files/mutagen/state.ts";
import { walkStart } from "../../../cli/files/sync/pair/pair.ts";
import { troublesOf } from "../../../cli/files/sync/pass/verdict.ts";

const GROWING = "hashed size mismatch: 12 != 10";
const DENIED = "unable to open file: permission denied";
const LINK = "invalid symbolic link: target is absolute";
const LOST =
  "unable to swap file: unable to set staged file permissions: chmod /x/staging/ab: no such file or directory";

// The laptop has unsent changes at every path but `theirs`, and its `log` is growing.
test.each([
  ["alpha", "scanProblems", "mine", DENIED, "stale"],
  ["alpha", "scanProblems", "mine", LINK, "stale"],
  ["alpha", "scanProblems", "src/.#mine.js", LINK, "nothing"],
  ["alpha", "scanProblems", ".Trash-1000/files", DENIED, "nothing"],
  ["alpha", "scanProblems", "theirs", "non-UTF-8 filename", "stale"],
  ["beta", "scanProblems", "mine", "non-UTF-8 filename", "problems"],
  ["alpha", "scanProblems", "log", GROWING, "notes"],
  ["alpha", "scanProblems", "mine", GROWING, "stale"],
  ["alpha", "transitionProblems", "theirs", LOST, "notes"],
  ["alpha", "transitionProblems", "theirs", DENIED, "problems"],
  ["beta", "scanProblems", "theirs", GROWING, "notes"],
  ["beta", "scanProblems", "theirs", DENIED, "problems"],
  ["beta", "scanProblems", "theirs", LINK, "problems"],
  ["beta", "scanProblems", "mine", DENIED, "stale"],
  ["beta", "scanProblems", "mine", GROWING, "stale"],
  ["beta", "transitionProblems", "log", LOST, "notes"],
  ["beta", "transitionProblems", "mine", LOST, "stale"],
  ["beta", "transitionProblems", ".mine.js.swp", LOST, "nothing"],
])("%s's %s at %s (%s) is among the %s", (side, list, path, error, expected) => {
  const json = [{ identifier: "", status: "watching", alpha: {}, beta: {}, [side]: { [list]: [{ path, error }] } }];
  const evidence = { expected: [], isUnsent: (at) => at !== "theirs", isGrowing: (at) => at === "log" };
  const troubles = troublesOf("project", parseStates(JSON.stringify(json))[0], evidence);
  expect(["stale", "problems", "notes"].find((kind) => troubles[kind].length > 0) ?? "nothing").toBe(expected);
  expect(JSON.stringify(troubles)).not.toMatch(/unable to|staging|mismatch/);
});

test("a save that lies among the problems that Mutagen does not name stops a command", () => {
  const [state] = parseStates('[{"identifier":"","status":"","alpha":{},"beta":{"excludedScanProblems":3}}]');
  const evidence = { expected: ["", "sent", "hidden"], isUnsent: (path) => path !== "sent", isGrowing: () => false };
  expect(troublesOf("project", state, evidence).stale.map(({ path }) => path)).toEqual(["hidden"]);
});

test("Mutagen's failures are told in plain words", () => {
  const probe =
    "beta scan error: unable to probe root executability preservation behavior: open: read-only file system";
  expect(scanFailure(probe).message).toBe("The sync cannot write in its folder on the machine: the disk is read-only.");
  const lastError =
    "beta polling error: unable to receive poll response: unable to read message length: unexpected EOF";
  expect(new BrokenOffError({ status: "connecting-beta", lastError }).message).toBe(
    "The sync broke off: Mutagen's agent on the machine ended.",
  );
});

test("a walk skips only folders that are ignored wherever it skips them", () => {
  const patterns = ["node_modules/", "/out", "dist", "!/docs/dist/", "vendor", "!vendor", "*.log"];
  const start = walkStart(patterns, createMatcher(patterns)).join(" ");
  expect(start).toContain("-o -name node_modules -o -path ./dist -o -path ./out )");
});
