// When the Machine ran. Fly keeps only its last few events and has no API for a bill, so each look adds to a file.
import { existsSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod";
import type { Environment } from "../../../../store/environments.ts";
import { environmentFolder } from "../../../../store/paths.ts";
import { StoredFile } from "../../../../store/stored-file.ts";
import type { Machine, MachineEvent } from "../api/replies.ts";
import { computePerHour } from "./sizes.ts";

const schema = z.object({
  /** What the Machine adds for an hour of running, at its present size. */
  perHour: z.number(),
  /** From each time on, in order, it added this much an hour: nothing while it slept. */
  changes: z.array(z.tuple([z.number(), z.number()])),
});

export type Usage = z.infer<typeof schema>;

const RUNNING = ["starting", "started", "stopping", "suspending"];
const AT_REST = ["stopped", "suspended", "failed", "destroyed", "replacing"];
const HOUR_MS = 3_600_000;

function fileOf({ id }: Environment): StoredFile<Usage> {
  return new StoredFile(join(environmentFolder(id), "usage.json"), 1, schema);
}

export function readUsage(environment: Environment): Usage | undefined {
  return fileOf(environment).read();
}

export function startOfMonth(now: number): number {
  return Date.UTC(new Date(now).getUTCFullYear(), new Date(now).getUTCMonth());
}

function merged(known: Usage | undefined, perHour: number, events: MachineEvent[], state: string, now: number): Usage {
  const changes = new Map(known?.changes);
  for (const { timestamp, status } of events) {
    if (!status || changes.has(timestamp)) continue;
    if (RUNNING.includes(status) || AT_REST.includes(status))
      changes.set(timestamp, RUNNING.includes(status) ? perHour : 0);
  }
  const sorted = [...changes].sort(([a], [b]) => a - b);
  const [lastAt = 0, lastPrice = 0] = sorted.at(-1) ?? [];
  const runs = RUNNING.includes(state);
  if (runs !== lastPrice > 0) sorted.push([Math.max(now, lastAt + 1), runs ? perHour : 0]);
  // The last change before the month says how it began.
  return {
    perHour,
    changes: sorted.slice(
      Math.max(
        0,
        sorted.findLastIndex(([at]) => at <= startOfMonth(now)),
      ),
    ),
  };
}

/** Only an estimate depends on this, so a failure must not stop the wake or the `status` that it is part of. */
export function noteUsage(environment: Environment, machine: Machine, events = machine.events ?? []): void {
  const { cpu_kind, cpus, memory_mb } = (machine.config ?? machine.incomplete_config)?.guest ?? {};
  if (!cpus || !memory_mb || !existsSync(environmentFolder(environment.id))) return;
  const guest = { cpu_kind: cpu_kind === "shared" ? "shared" : "performance", cpus, memory_mb } as const;
  try {
    const known = readUsage(environment);
    const usage = merged(known, computePerHour(guest, machine.region ?? ""), events, machine.state, Date.now());
    if (JSON.stringify(usage) !== JSON.stringify(known)) fileOf(environment).write(usage);
  } catch {
    // `bill` reports a file that cannot be read.
  }
}

/** A run whose end was never seen counts until the next thing that was, so this errs high. */
export function runningBetween({ changes }: Usage, from: number, to: number): { hours: number; dollars: number } {
  const total = { hours: 0, dollars: 0 };
  for (const [index, [at, price]] of changes.entries()) {
    const hours = Math.max(0, Math.min(to, changes[index + 1]?.[0] ?? to) - Math.max(from, at)) / HOUR_MS;
    total.hours += price > 0 ? hours : 0;
    total.dollars += hours * price;
  }
  return total;
}
