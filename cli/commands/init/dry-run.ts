import { basename } from "node:path";
import { parse } from "yaml";
import { MAX_CONFIG_BYTES, readTextFile } from "../../core/text/text-file.ts";
import { withPlainSpaces } from "../../core/text/yaml-file.ts";
import { machineSpecFor } from "../../machines/environments/spec.ts";
import { costOf, formatMemory } from "../../machines/providers/fly/account/sizes.ts";
import type { Project } from "../../project/config.ts";
import type { ProjectLocation } from "../../project/find.ts";
import { type PlanNote, ranked } from "../../project/notes.ts";
import { printJson, printVerbatim } from "../../ui/output.ts";
import { noteUnusedFlags } from "./existing-project.ts";
import type { Choices, InitFlags } from "./flags.ts";
import { planNewProject } from "./new-project.ts";
import { showNotes } from "./notes.ts";
import type { Plan } from "./plan.ts";

function show(text: string, notes: readonly PlanNote[], json: boolean | undefined): void {
  if (json) {
    printJson({ config: parse(withPlainSpaces(text), { merge: true, logLevel: "silent" }), notes: ranked(notes) });
    return;
  }
  printVerbatim(text.trimEnd());
  showNotes(notes);
}

/** By the price list alone. With no region, it is that of the dearest. */
function noteCost({ provider, project: { config } }: Plan): PlanNote[] {
  if (provider !== "fly") return [];
  const spec = machineSpecFor({ ...config, secrets: [] });
  const cost = costOf(spec, config.region ?? "");
  const machine = `With ${formatMemory(spec.memoryMb)} of memory and ${spec.volumeGb ? `a volume of ${spec.volumeGb} GB` : "no volume"}`;
  const [hour, month] = [cost.runningPerHour.toFixed(3), cost.asleepPerMonth.toFixed(2)];
  return [
    {
      level: "info",
      message: `${machine}, it costs at most about $${hour} an hour running, and $${month} a month asleep.`,
    },
  ];
}

/** Prints the vessel.yml that `init` would use, and its notes. It only reads files. */
export async function dryRun(
  location: ProjectLocation,
  project: Project | undefined,
  choices: Choices,
  flags: InitFlags,
): Promise<void> {
  if (project) {
    noteUnusedFlags(choices, project);
    const message = `${basename(project.file)} exists, so \`vessel init\` uses it as it is.`;
    return show(readTextFile(project.file, MAX_CONFIG_BYTES), [{ level: "info", message }], flags.json);
  }
  const plan = await planNewProject(location, choices, {
    asking: false,
    convert: flags.convert !== false,
    devcontainer: flags.devcontainer,
    dry: true,
  });
  show(plan.newFile, [...plan.notes, ...noteCost(plan)], flags.json);
}
