import { setTimeout as sleep } from "node:timers/promises";
import { version } from "../../../package.json";
import type { Check } from "../../core/checks.ts";
import { listing } from "../../core/text/format.ts";
import { runChecks } from "../../doctor/checks.ts";
import { orphanOf } from "../../doctor/leftovers.ts";
import { installMutagen } from "../../files/mutagen/install.ts";
import type { Estimate } from "../../machines/providers/contract.ts";
import { listEnvironments } from "../../store/environments.ts";
import { interruptible } from "../../ui/interrupts.ts";
import { print, printJson, printRaw, report } from "../../ui/output.ts";
import { confirm } from "../../ui/prompts.ts";
import { defineCommand, type FlagsOf } from "../parser/define.ts";
import { CONFIG_FLAG, JSON_FLAG, YES_FLAG } from "../shared/common-flags.ts";

const FLAGS = [
  { flags: "--install-mutagen", help: "download the official Mutagen release" },
  { flags: "--watch", help: "keep reporting, and ending, sessions whose owner has gone" },
  { flags: "--live", help: "try the main job on your own Fly account, for a few cents" },
  YES_FLAG,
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

function show(checks: Check[], { json }: Flags, about?: string): number {
  const ok = checks.every(({ status }) => status !== "failed");
  if (json) printJson({ ok, about, checks });
  else {
    if (about) print(about);
    for (const { name, status, detail, fix } of checks) {
      print(`${status.padEnd(8)}${name}: ${detail}${fix ? `\n        Fix: ${fix}` : ""}`);
    }
  }
  return ok ? 0 : 1;
}

async function live(flags: Flags, signal: AbortSignal): Promise<number> {
  const { runLive } = await import("../../doctor/live/run.ts");
  const agree = async ({ resources }: Estimate): Promise<boolean> => {
    report(
      "info",
      listing("This takes some ten minutes and costs a few cents. It makes, and then removes:", resources),
    );
    return flags.yes || confirm("Go on?", "--yes");
  };
  const checks = await runLive({ report, signal, agree });
  if (!checks) return 1;
  const code = show(
    checks,
    flags,
    `vessel ${version}, Node ${process.versions.node}, ${process.platform} ${process.arch}`,
  );
  report("info", "The report holds no token, address or name of yours, so it can go into a bug report as it is.");
  return signal.aborted ? 130 : code;
}

async function run(flags: Flags): Promise<number> {
  if (flags.installMutagen) report("info", `Mutagen is installed at ${await installMutagen(report)}`);
  if (flags.watch) return interruptible((signal) => watch(flags, signal));
  if (flags.live) return interruptible((signal) => live(flags, signal));
  return show(await runChecks(flags.config), flags);
}

export const command = defineCommand({
  summary: "Check the set-up, and look for leftovers",
  details:
    "Each failure comes with its fix. It never wakes a machine. With --live it asks, makes a machine of its own on Fly, " +
    "tries what vessel assumes of Fly, removes the machine, and prints a report that is safe to share.",
  flags: FLAGS,
  examples: ["vessel doctor", "vessel doctor --install-mutagen", "vessel doctor --live"],
  run,
});
