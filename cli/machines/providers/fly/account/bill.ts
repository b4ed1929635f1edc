import type { Environment } from "../../../../store/environments.ts";
import type { Bill } from "../../contract.ts";
import { openApp } from "../api/connect.ts";
import { type Notes, notesOf } from "../notes.ts";
import { HOURS_A_MONTH, pricesOf } from "./sizes.ts";
import { noteUsage, readUsage, runningBetween, startOfMonth } from "./usage.ts";

const PATIENCE_MS = 2000;

/** Brings the record of usage up to date, and gives the size of all the app's volumes, which may have grown. */
async function askFly(environment: Environment, notes: Notes, machineId: string): Promise<number> {
  const app = await openApp(notes, { timeoutMs: PATIENCE_MS, retries: 0 });
  const events = app.events(machineId).catch(() => undefined);
  const [machine, volumes] = await Promise.all([app.machine(machineId), app.volumes()]);
  if (machine) noteUsage(environment, machine, await events);
  return volumes.reduce((sum, { size_gb }) => sum + size_gb, 0);
}

/** Where Fly does not answer, this goes by what was last seen. */
export async function bill(environment: Environment): Promise<Bill | undefined> {
  const notes = notesOf(environment);
  if (!notes?.machineId) return undefined;
  const volumeGb = await askFly(environment, notes, notes.machineId).catch(() => notes.volumeGb ?? 0);
  const usage = readUsage(environment);
  if (!usage) return undefined;
  const now = Date.now();
  const from = Math.max(startOfMonth(now), Date.parse(environment.createdAt) || 0);
  const { runningPerHour, asleepPerMonth } = pricesOf(usage.perHour, volumeGb, Boolean(notes.addresses.v4));
  const [asleepPerHour, keptPerHour] = [asleepPerMonth / HOURS_A_MONTH, runningPerHour - usage.perHour];
  const run = runningBetween(usage, from, now);
  return {
    perHour: usage.changes.at(-1)?.[1] ? runningPerHour : asleepPerHour,
    runningPerHour,
    asleepPerMonth,
    monthSoFar: run.dollars + run.hours * keptPerHour + ((now - from) / 3_600_000 - run.hours) * asleepPerHour,
    hoursRunThisMonth: run.hours,
  };
}
