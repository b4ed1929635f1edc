import { setTimeout as sleep } from "node:timers/promises";
import { runChecks } from "../../doctor/checks.ts";
import { orphanOf } from "../../doctor/leftovers.ts";
import { installMutagen } from "../../files/mutagen/install.ts";
import { listEnvironments } from "../../store/environments.ts";
import { interruptible } from "../../ui/interrupts.ts";
import { print, printJson, printRaw, report } from "../../ui/output.ts";
import { defineCommand, type FlagsOf } from "../parser/define.ts";
import { CONFIG_FLAG, JSON_FLAG } from "../shared/common-flags.ts";

const FLAGS = [
  { flags: "--install-mutagen", help: "download the official Mutagen release" },
  { flags: "--watch", help: "keep reporting, and ending, sessions whose owner has gone" },
  CONFIG_FLAG,
  JSON_FLAG,
] as const;
type Flags = FlagsOf<typeof FLAGS>;

const WATCH_EVERY_MS = 2000;

async function watch({ json }: Flags, signal: AbortSignal): Promise<number> {
  report("info", "Watching for sessions whose owner has gone. Press Ctrl+C to stop.");
  while (!signal.aborted) {
    const sweeps = listEnvironments(() => {}).map(async (environment) => {
      const orphan = await orphanOf(environment);
      if (!orphan) return;
      await orphan.end(report);
      if (json)
        printRaw(`${JSON.stringify({ id: environment.id, name: environment.name, ended: orphan.description })}\n`);
      else print(`${orphan.description}. Ended.`);
    });
    await Promise.all(sweeps);
    await sleep(WATCH_EVERY_MS, undefined, { signal }).catch(() => {});
  }
  return 130;
}

async function run(flags: Flags): Promise<number> {
  if (flags.installMutagen) report("info", `Mutagen is installed at ${await installMutagen(report)}`);
  if (flags.watch) return interruptible((signal) => watch(flags, signal));
  const checks = await runChecks(flags.config);
  const ok = checks.every(({ status }) => status !== "failed");
  if (flags.json) printJson({ ok, checks });
  else {
    for (const { name, status, detail, fix } of checks) {
      print(`${status.padEnd(8)}${name}: ${detail}${fix ? `\n        Fix: ${fix}` : ""}`);
    }
  }
  return ok ? 0 : 1;
}

export const command = defineCommand({
  summary: "Check the set-up, and look for leftovers",
  details: "Each failure comes with its fix. It never wakes a machine.",
  flags: FLAGS,
  examples: ["vessel doctor", "vessel doctor --install-mutagen"],
  run,
});
