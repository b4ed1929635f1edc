import type { Bill } from "../../machines/providers/contract.ts";

export function costNow({ perHour, runningPerHour, asleepPerMonth }: Bill): string {
  return perHour === runningPerHour ? `$${perHour.toFixed(3)} an hour` : `$${asleepPerMonth.toFixed(2)} a month`;
}

export function costSoFar({ monthSoFar }: Pick<Bill, "monthSoFar">): string {
  return `$${monthSoFar.toFixed(2)}`;
}
