import type { Reporter } from "../../../core/events.ts";
import type { Link } from "../../../ssh/link.ts";
import { runCaptured } from "../../../ssh/remote-command.ts";
import { withArguments } from "../../../ssh/script.ts";
import { SSH_FAILED } from "../../../ssh/shared.ts";
import type { Environment } from "../../../store/environments.ts";
import type { SyncHistory } from "../../../store/sync-history.ts";
import type { SessionPlan } from "../../plan.ts";
import type { ServiceKeeper } from "../services/keeper.ts";

export interface ProvisionTarget {
  link: Link;
  plan: SessionPlan;
  environment: Environment;
  /** The project's folder on the machine. */
  folder: string;
  /** Of the first sync, whose disk `setup` is held to. */
  history: SyncHistory | undefined;
}

export interface StepContext {
  report: Reporter;
  signal: AbortSignal;
}

/** One thing that the machine is given between its files and its services. */
export interface Step {
  /** Its key in vessel.yml. */
  name: string;
  /** Stands for what is asked, or is nothing if there is nothing to do. A step runs once for each connection and key. */
  key(target: ProvisionTarget): string | undefined;
  /** Looks before it acts, since the machine may have it all from an earlier connection. Throws a VesselError. */
  run(target: ProvisionTarget, context: StepContext & { services: ServiceKeeper }): Promise<void>;
  /** A failure is not tried again just because the connection is new. */
  failsForGood?: boolean;
}

// Work that never ends would keep the machine awake for good.
const LONGEST_MS = 60 * 60_000;
const TAIL_LENGTH = 4000;

export interface Outcome {
  /** `late` if it was ended after an hour. */
  code: number | "late";
  /** The end of its output. */
  tail: string;
}

/** Runs a command in the project's folder and environment, and shows its output. Throws if the connection goes. */
export async function runShown(
  { link, plan, folder }: ProvisionTarget,
  words: readonly string[],
  { report, signal }: StepContext,
): Promise<Outcome> {
  const { controlPath, facts } = link;
  const place = { controlPath, facts, folder, commandId: "setup", forwardAgent: plan.config.forwardAgent };
  const late = AbortSignal.timeout(LONGEST_MS);
  let tail = "";
  const onOutput = (text: string): void => {
    tail = (tail + text).slice(-TAIL_LENGTH);
    report("output", text);
  };
  const code = await runCaptured(place, words, { onOutput, signal: AbortSignal.any([signal, late]) });
  signal.throwIfAborted();
  if (code === SSH_FAILED) await link.shell.run(":");
  return { code: late.aborted ? "late" : code, tail };
}

/** For a program that is not the user's own, in the home folder. Its lines pass by as progress, and stay only if it fails. */
export async function runQuietly(
  target: ProvisionTarget,
  words: readonly string[],
  context: StepContext,
): Promise<Outcome> {
  const report: Reporter = (_, text) =>
    context.report(
      "progress",
      text
        .trim()
        .split(/[\r\n]/)
        .at(-1) ?? "",
    );
  const outcome = await runShown({ ...target, folder: target.link.facts.home }, words, { ...context, report });
  if (outcome.code !== 0) context.report("output", outcome.tail);
  return outcome;
}

/** One of the files in `ssh/scripts/`, as words for `runShown`. */
export function scriptWords(script: string, ...args: readonly string[]): string[] {
  return ["sh", "-c", withArguments(script, ...args)];
}
