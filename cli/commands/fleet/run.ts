import { UsageError } from "../../core/errors.ts";
import { withFence } from "../../fleet/fence.ts";
import { jobsForEach, jobsPerSystem } from "../../fleet/jobs.ts";
import { newLogFolder, type Result, type RunOptions, runJobs } from "../../fleet/run.ts";
import { interruptible } from "../../ui/interrupts.ts";
import { printJson, printRaw, report } from "../../ui/output.ts";
import { printTable } from "../../ui/table.ts";
import { defineCommand, type FlagsOf } from "../parser/define.ts";
import { countFlag, durationFlag } from "../shared/flag-values.ts";
import { CHOOSING, COMMON, FENCING, fenceOptions, openFleet } from "./context.ts";

const FLAGS = [
  ...CHOOSING,
  ...FENCING,
  {
    flags: "--command <line>",
    help: "run this once for each os tag, on a free member (repeatable)",
    repeatable: true,
  },
  { flags: "--shard", help: "set VESSEL_SHARD_INDEX (from 0) and VESSEL_SHARD_TOTAL" },
  { flags: "--concurrency <count>", help: "how many commands run at once (default: all)" },
  { flags: "--timeout <duration>", help: "end a command that takes longer" },
  { flags: "--fence-timeout <duration>", help: "how long the fence waits (default: 5m)" },
  { flags: "--probe-timeout <duration>", help: "how long a probe of a dropped member waits (default: 5s)" },
  { flags: "--failure-threshold <count>", help: "how many failed probes leave a member out (default: 2)" },
  ...COMMON,
] as const;
type Flags = FlagsOf<typeof FLAGS>;

function showResults(results: Result[], logFolder: string): void {
  const rows = results.map(({ member, status, exitCode, durationMs, command }) => [
    member ?? "-",
    status,
    `${exitCode ?? "-"}`,
    `${(durationMs / 1000).toFixed(1)} s`,
    command,
  ]);
  printTable(["member", "result", "exit", "time", "command"], rows);
  report("info", `Logs: ${logFolder}`);
}

async function run(flags: Flags, words: string[]): Promise<number> {
  const { command: lines, shard = false } = flags;
  if (words.length > 0 === (lines !== undefined))
    throw new UsageError("Give either a command after --, or --command.", "For example: vessel fleet run -- npm test");
  if (shard && lines)
    throw new UsageError("--shard numbers one command; --command shares out several.", "Give one or the other.");
  const { project, members } = await openFleet(flags);
  const { fleet } = project.config;
  const onLine: RunOptions["onLine"] = (member, line, stream) => {
    if (flags.json || stream === "stderr") report("output", `[${member}] ${line}\n`);
    else printRaw(`[${member}] ${line}\n`);
  };
  const options = {
    concurrency: countFlag("--concurrency", flags.concurrency) ?? fleet.concurrency,
    timeoutMs: durationFlag("--timeout", flags.timeout) ?? fleet.runTimeoutMs,
    probeTimeoutMs: durationFlag("--probe-timeout", flags.probeTimeout) ?? fleet.probeTimeoutMs,
    failureThreshold: countFlag("--failure-threshold", flags.failureThreshold) ?? fleet.failureThreshold,
  };
  return interruptible((signal) =>
    withFence(project, members, fenceOptions(flags, "--fence-timeout", flags.fenceTimeout, signal), async (fence) => {
      const fenced = fence.seats.map(({ member }) => member);
      const jobs = lines ? jobsPerSystem(fenced, lines) : jobsForEach(fenced, words, shard);
      const logFolder = newLogFolder(project.folder);
      const { results, dropped } = await runJobs(fence, jobs, logFolder, { ...options, onLine, report, signal });
      if (flags.json)
        printJson({ snapshot: fence.snapshot.id, results, dropped, laggards: fence.laggards, logs: logFolder });
      else showResults(results, logFolder);
      return signal.aborted ? 130 : results.every(({ status }) => status === "ok") ? 0 : 1;
    }),
  );
}

export const command = defineCommand({
  args: "[command...]",
  summary: "Fence, then run a command on the members at once",
  flags: FLAGS,
  passThrough: true,
  examples: [
    "vessel fleet run --tag os=linux -- npm test",
    "vessel fleet run --command 'npm run lint' --command 'npm test'",
  ],
  run,
});
