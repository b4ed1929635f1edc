import { appendFileSync, mkdtempSync, rmSync } from "node:fs";
import { join } from "node:path";
import type { Reporter } from "../core/events.ts";
import { entriesOf } from "../core/system/tree.ts";
import { quoteAll } from "../core/text/shell.ts";
import { runCaptured } from "../ssh/remote-command.ts";
import { SSH_FAILED } from "../ssh/shared.ts";
import { privateFolder } from "../store/paths.ts";
import type { Fence } from "./fence.ts";
import type { Job } from "./jobs.ts";
import { schedule, type Worker } from "./scheduler.ts";
import type { Seat } from "./seat.ts";
import { fleetFolder } from "./staging.ts";

const RUNS_KEPT = 20;
const TIMED_OUT = 124;
const LONGEST_LINE = 1 << 16;

export interface RunOptions {
  concurrency?: number;
  /** For each command. */
  timeoutMs?: number;
  probeTimeoutMs?: number;
  failureThreshold?: number;
  onLine: (member: string, line: string, stream: "stdout" | "stderr") => void;
  report: Reporter;
  signal: AbortSignal;
}

/** One entry of `results` in `fleet run --json`. */
export interface Result {
  /** Null for a shard that no member was left to run. */
  member: string | null;
  command: string;
  shard: number | null;
  status: "ok" | "failed" | "timed out" | "interrupted" | "dropped" | "not run";
  exitCode: number | null;
  durationMs: number;
  log: string | null;
}

export function newLogFolder(projectFolder: string): string {
  const parent = privateFolder(join(fleetFolder(projectFolder), "logs"));
  const older = entriesOf(parent)
    .map(({ name }) => name)
    .sort()
    .slice(0, 1 - RUNS_KEPT);
  for (const name of older) rmSync(join(parent, name), { recursive: true, force: true });
  return mkdtempSync(join(parent, `${new Date().toISOString().replaceAll(":", "")}-`));
}

function describe({ words }: Job): string {
  return words.length === 1 ? (words[0] ?? "") : quoteAll(words);
}

async function runJob(seat: Seat, job: Job, log: string, { timeoutMs, onLine, signal }: RunOptions): Promise<Result> {
  const { name } = seat.member;
  const began = performance.now();
  const late = timeoutMs ? AbortSignal.timeout(timeoutMs) : undefined;
  const partial = { stdout: "", stderr: "" };
  const onOutput = (text: string, stream: "stdout" | "stderr"): void => {
    appendFileSync(log, text);
    const lines = (partial[stream] + text).split("\n");
    partial[stream] = (lines.at(-1)?.length ?? 0) < LONGEST_LINE ? (lines.pop() ?? "") : "";
    for (const line of lines) onLine(name, line, stream);
  };
  appendFileSync(log, `$ ${describe(job)}\n`);
  const place = { ...seat.place, env: { VESSEL_MEMBER: name, ...job.env } };
  const code = await runCaptured(place, job.words, {
    onOutput,
    signal: late ? AbortSignal.any([signal, late]) : signal,
  });
  const timedOut = late?.aborted;
  for (const stream of ["stdout", "stderr"] as const) if (partial[stream]) onOutput("\n", stream);
  const ended = (status: Result["status"], exitCode: number): Result => {
    return {
      member: name,
      command: describe(job),
      shard: job.shard ?? null,
      status,
      exitCode,
      durationMs: Math.round(performance.now() - began),
      log,
    };
  };
  if (signal.aborted) return ended("interrupted", 130);
  if (timedOut) return ended("timed out", TIMED_OUT);
  if (code === SSH_FAILED && (await seat.hasDropped())) return ended("dropped", code);
  return ended(code === 0 ? "ok" : "failed", code);
}

/** Runs the jobs on the fenced members. A job whose member drops has one result: that of its last try. */
export async function runJobs(
  fence: Fence,
  jobs: readonly Job[],
  logFolder: string,
  options: RunOptions,
): Promise<{ results: Result[]; dropped: string[] }> {
  const { probeTimeoutMs = 5000, failureThreshold = 2, report, signal } = options;
  const results = new Map<Job, Result>();
  const dropped = new Set<string>();
  const workers = fence.seats.map((seat): Worker => {
    const { name } = seat.member;
    return {
      name,
      run: async (job) => {
        const result = await runJob(seat, job, join(logFolder, `${name}.log`), options);
        results.set(job, result);
        if (result.status !== "dropped") return true;
        dropped.add(name);
        report("warning", `${name} dropped while running: ${result.command}`);
        return false;
      },
      recover: async () => {
        for (let failures = 0; failures < failureThreshold && !signal.aborted; failures++) {
          if ((await seat.probe(probeTimeoutMs, signal)) && (await fence.refence(seat).catch(() => false))) {
            report("info", `${name} is back.`);
            return true;
          }
        }
        report("warning", `${name} does not answer, and is left out.`);
        return false;
      },
    };
  });
  await schedule(jobs, workers, options.concurrency ?? workers.length, signal);
  const notRun = (job: Job): Result => {
    return {
      member: job.preferred ?? null,
      command: describe(job),
      shard: job.shard ?? null,
      status: "not run",
      exitCode: null,
      durationMs: 0,
      log: null,
    };
  };
  return { results: jobs.map((job) => results.get(job) ?? notRun(job)), dropped: [...dropped] };
}
