import { basename } from "node:path";
import { parse } from "yaml";
import { MAX_CONFIG_BYTES, readTextFile } from "../../core/text-file.ts";
import { withPlainSpaces } from "../../core/yaml-file.ts";
import type { Project } from "../../project/config.ts";
import type { ProjectLocation } from "../../project/find.ts";
import { type PlanNote, ranked } from "../../project/notes.ts";
import { printJson, printVerbatim } from "../../ui/output.ts";
import { noteUnusedFlags } from "./existing-project.ts";
import type { Choices, InitFlags } from "./flags.ts";
import { planNewProject } from "./new-project.ts";
import { showNotes } from "./notes.ts";

function show(text: string, notes: readonly PlanNote[], json: boolean | undefined): void {
  if (json) {
    printJson({ config: parse(withPlainSpaces(text), { merge: true, logLevel: "silent" }), notes: ranked(notes) });
    return;
  }
  printVerbatim(text.trimEnd());
  showNotes(notes);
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
  show(plan.newFile, plan.notes, flags.json);
}
