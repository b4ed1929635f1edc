// `vessel doctor --live`, which is also all that `npm run test:live` runs.
import { rmSync } from "node:fs";
import { join } from "node:path";
import { type Check, failedCheck } from "../../core/checks.ts";
import { withRemedy } from "../../core/errors.ts";
import type { Reporter } from "../../core/events.ts";
import { exclusively } from "../../core/system/lock.ts";
import { formatDuration } from "../../core/text/format.ts";
import type { Estimate } from "../../machines/providers/contract.ts";
import { loadProvider } from "../../machines/providers/index.ts";
import type { Assumption } from "../../machines/providers/trial.ts";
import { privateFolder, vesselHome } from "../../store/paths.ts";
import { TRIAL_NAME, TrialProject } from "./project.ts";
import { redact } from "./redact.ts";
import { STORY } from "./story.ts";

const PROVIDER = "fly";
const TRIES_TO_REMOVE = 3;

export interface LiveOptions {
  report: Reporter;
  signal: AbortSignal;
  agree(estimate: Estimate): Promise<boolean>;
}

async function attempt(name: string, work: () => ReturnType<Assumption["confirm"]>, report: Reporter): Promise<Check> {
  report("step", name);
  try {
    const outcome = await work();
    return typeof outcome === "string" ? { name, status: "ok", detail: outcome } : { name, ...outcome };
  } catch (error) {
    return { name, status: "failed", detail: withRemedy(error) };
  }
}

async function tryAll(project: TrialProject, assumptions: Assumption[], report: Reporter): Promise<Check[]> {
  const checks: Check[] = [];
  for (const [name, step] of Object.entries(STORY)) {
    const began = performance.now();
    const timed = (): Promise<string> =>
      step(project).then(() => `It took ${formatDuration(performance.now() - began)}.`);
    checks.push(await attempt(name, timed, report));
    if (checks.at(-1)?.status === "failed") break;
  }
  for (const { name, confirm } of assumptions) {
    if (project.signal.aborted) break;
    const usable = project.findEnvironment()?.phase === "ready";
    checks.push(
      usable
        ? await attempt(name, () => confirm(project), report)
        : { name, status: "warning", detail: "Not tried: there is no machine." },
    );
  }
  return checks;
}

/** An interrupt does not stop this. The record stays if anything billed does, so `list` shows it. */
async function remove(project: TrialProject, report: Reporter): Promise<Check> {
  const name = "Everything that was made is removed";
  for (let tries = 1; ; tries++) {
    const id = project.findEnvironment()?.id;
    if (!id) return { name, status: "ok", detail: "Nothing is left to be billed." };
    report("step", "Removing the trial's machine");
    try {
      await project.succeed(["destroy", id, "--yes"], { interruptible: false });
    } catch (error) {
      if (tries === TRIES_TO_REMOVE) return { ...failedCheck(name, error), fix: `Run \`vessel destroy ${id}\`.` };
    }
  }
}

/** Gives a report that is safe to share, or nothing if the user does not agree to the cost. */
export async function runLive({ report, signal, agree }: LiveOptions): Promise<Check[] | undefined> {
  // Always the same folder, so that a run finds what one that was killed has left.
  const project = new TrialProject(join(vesselHome(), TRIAL_NAME), PROVIDER, signal);
  const run = async (): Promise<Check[] | undefined> => {
    const provider = await loadProvider(PROVIDER);
    const { assumptions = [], privateWords = [] } = (await provider.planTrial?.()) ?? {};
    await project.lay();
    const checks = [await remove(project, report)].filter(({ status }) => status !== "ok");
    if (checks.length === 0) {
      if (!(await agree(await provider.estimate(TRIAL_NAME, project.spec(), { report, signal })))) return undefined;
      try {
        checks.push(...(await tryAll(project, assumptions, report)));
      } finally {
        checks.push(await remove(project, report));
      }
    }
    return checks.map((check) => ({ ...check, detail: redact(check.detail, privateWords) }));
  };
  const runAndClear = (): Promise<Check[] | undefined> =>
    run().finally(() => {
      if (!project.findEnvironment()) rmSync(project.folder, { recursive: true, force: true });
    });
  return exclusively(join(privateFolder(join(vesselHome(), "locks")), TRIAL_NAME), runAndClear, signal);
}
