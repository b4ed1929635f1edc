import { VesselError } from "../../core/errors.ts";
import type { Outcome } from "../../files/snapshots/exchange.ts";
import { print, printJson } from "../../ui/output.ts";

const NOTES: Partial<Record<Outcome["result"], string>> = {
  ahead: "nothing to pull; yours has newer snapshots",
  behind: "nothing to push; theirs has newer snapshots",
};

export function showOutcomes(outcomes: Outcome[], json: boolean | undefined): void {
  if (json) printJson({ branches: outcomes });
  else for (const { branch, result } of outcomes) print(`${branch}: ${NOTES[result] ?? result}`);
  const diverged = outcomes.filter(({ result }) => result === "diverged");
  if (diverged.length === 0) return;
  throw new VesselError(
    diverged
      .map(
        ({ branch, theirs }) =>
          `The branch ${branch} has diverged, and was left as it is on both sides. Theirs is at ${theirs}.`,
      )
      .join("\n"),
    "`diff` and `restore` take that id. To share yours, run `vessel snapshot branch NEW` and push that.",
  );
}
