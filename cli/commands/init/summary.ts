import { formatDuration, listing } from "../../core/text/format.ts";
import type { Estimate, MachineSpec } from "../../machines/providers/contract.ts";
import { withoutFolder } from "../../project/moved.ts";
import { readEnvironment } from "../../store/environments.ts";
import { traitsOf } from "../../store/providers.ts";
import { report } from "../../ui/output.ts";
import type { Plan } from "./plan.ts";

function costLine({ cost }: Estimate, spec: MachineSpec): string {
  if (!cost) return "Nothing here is billed.";
  return (
    `Running, it costs about $${cost.runningPerHour.toFixed(3)} an hour ($${cost.runningPerMonth.toFixed(2)} a month ` +
    `if it never slept). Asleep, about $${cost.asleepPerMonth.toFixed(2)} a month. ` +
    `It sleeps ${formatDuration(spec.idleTimeoutMs)} after the last login ends.`
  );
}

export function showEstimate({ newFile, project }: Plan, estimate: Estimate, spec: MachineSpec): void {
  const settings = newFile?.split("\n").filter((line) => line !== "" && !line.startsWith("#"));
  if (settings) report("info", listing("vessel.yml will hold:", settings));
  const exists = readEnvironment(project.id)?.phase === "ready";
  const heading = exists ? `${project.config.name} is set up already, and will have` : "Vessel will set up";
  report("info", `${listing(`${heading}:`, estimate.resources)}\n${costLine(estimate, spec)}`);
}

/** A second clone is not a move, but a machine whose folder has gone should not be forgotten. */
export function warnOfMovedProject({ project }: Plan): void {
  for (const { id, name, provider, folder } of withoutFolder(project.folder)) {
    if (name !== project.config.name) continue;
    report(
      "warning",
      `Another environment is called ${name}, and its folder ${folder} is gone. ` +
        `${traitsOf({ provider }).billed ? "It is still billed. " : ""}\`vessel init --adopt ${id}\` gives it to a folder ` +
        `that has none, and \`vessel destroy ${id}\` removes it.`,
    );
  }
}
