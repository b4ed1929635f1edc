import { checkName } from "../../files/snapshots/branches.ts";
import type { DataContext } from "../../files/snapshots/data.ts";
import { publicFields, type Snapshot } from "../../files/snapshots/format.ts";
import { capturePresent } from "../../files/snapshots/workspace.ts";
import { writeSnapshot } from "../../files/snapshots/write.ts";
import { dataOf } from "../../project/config.ts";
import { print, printJson, report } from "../../ui/output.ts";
import { defineCommand, type FlagsOf } from "../parser/define.ts";
import { CONFIG_FLAG, JSON_FLAG, TRUST_FLAG } from "../shared/common-flags.ts";
import { NO_DATA_FLAG, withMachine, workspaceHere } from "./context.ts";

const FLAGS = [NO_DATA_FLAG, CONFIG_FLAG, TRUST_FLAG, JSON_FLAG] as const;
type Flags = FlagsOf<typeof FLAGS>;

async function run(flags: Flags, [name]: string[]): Promise<void> {
  if (name !== undefined) checkName(name, "snapshot");
  const { project, workspace } = await workspaceHere(flags);
  const folders = name !== undefined && flags.data !== false ? dataOf(project.config) : [];
  const save = async (machine?: DataContext): Promise<Snapshot> => {
    const data = machine && (await (await import("../../files/snapshots/data.ts")).saveAllData(folders, machine));
    const present = await capturePresent(workspace);
    for (const path of present.roots.flatMap(({ leftOut }) => leftOut))
      report("warning", `${path} is left out: it cannot be read, or a snapshot cannot hold its name.`);
    return writeSnapshot(workspace.repository, { ...present, data }, "saved", name);
  };
  const snapshot = await (folders.length > 0 ? withMachine(project, workspace, flags, save) : save());
  if (flags.json) return printJson(publicFields(snapshot));
  print(
    `Saved ${snapshot.id}${name ? ` (${name})` : ""}${snapshot.data.length > 0 ? `, with the data in ${snapshot.data.join(", ")}` : ""}`,
  );
}

export const command = defineCommand({
  args: "[name]",
  summary: "Take a snapshot; a named one includes the `data` folders and the databases",
  flags: FLAGS,
  examples: ["vessel snapshot save", "vessel snapshot save before-upgrade"],
  run,
});
