import { publicFields, type SnapshotKind } from "../../files/snapshots/format.ts";
import { listSnapshots } from "../../files/snapshots/history.ts";
import { print, printJson } from "../../ui/output.ts";
import { printTable } from "../../ui/table.ts";
import { defineCommand, type FlagsOf } from "../parser/define.ts";
import { CONFIG_FLAG, JSON_FLAG } from "../shared/common-flags.ts";
import { repositoryHere } from "./context.ts";

const FLAGS = [CONFIG_FLAG, JSON_FLAG] as const;
type Flags = FlagsOf<typeof FLAGS>;

const WHY: Record<SnapshotKind, string> = {
  saved: "saved",
  session: "start of a session",
  changes: "after changes",
  deletion: "before a deletion",
  restore: "before a restore",
  fence: "fleet fence",
};

async function run(flags: Flags): Promise<void> {
  const snapshots = await listSnapshots(repositoryHere(flags));
  if (flags.json) return printJson(snapshots.map(publicFields));
  if (snapshots.length === 0) return print("There are no snapshots yet. `vessel snapshot save` takes one.");
  // Sweden's format is the international one, here in the user's time zone.
  const rows = snapshots.map(({ id, createdAt, kind, name, data }) => [
    id,
    new Date(createdAt).toLocaleString("sv-SE"),
    WHY[kind],
    name ?? "",
    data.join(", "),
  ]);
  printTable(["id", "taken", "why", "name", "data"], rows);
}

export const command = defineCommand({
  summary: "List this branch's snapshots, newest first",
  flags: FLAGS,
  examples: ["vessel snapshot list --json"],
  run,
});
