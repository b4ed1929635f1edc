import { CONFIG_FLAG, type CommandSpec, type FlagSpec, JSON_FLAG, TRUST_FLAG, YES_FLAG } from "./spec.ts";

const NO_DATA_FLAG: FlagSpec = { flags: "--no-data", help: "leave the machine's `data` folders out of it" };
const BRANCH_FLAG: FlagSpec = { flags: "--branch <name>", help: "only this branch (repeatable)", repeatable: true };

export const historyCommands: CommandSpec[] = [
  {
    name: "snapshot",
    summary: "Save, compare, restore and share the project's files",
    examples: ["vessel snapshot list", "vessel snapshot save before-upgrade"],
    subcommands: [
      {
        name: "save",
        args: "[name]",
        summary: "Take a snapshot; a named one includes the `data` folders",
        flags: [NO_DATA_FLAG, CONFIG_FLAG, TRUST_FLAG, JSON_FLAG],
        examples: ["vessel snapshot save", "vessel snapshot save before-upgrade"],
        load: () => import("../commands/snapshot/save.ts"),
      },
      {
        name: "list",
        summary: "List this branch's snapshots, newest first",
        flags: [CONFIG_FLAG, JSON_FLAG],
        examples: ["vessel snapshot list --json"],
        load: () => import("../commands/snapshot/list.ts"),
      },
      {
        name: "diff",
        args: "<from> [to]",
        summary: "List what changed since a snapshot, or between two",
        flags: [{ flags: "-p, --patch", help: "show the changed lines" }, CONFIG_FLAG, TRUST_FLAG, JSON_FLAG],
        examples: ["vessel snapshot diff before-upgrade"],
        load: () => import("../commands/snapshot/diff.ts"),
      },
      {
        name: "restore",
        args: "<snapshot> [paths...]",
        summary: "Put files back as they were, after saving the present",
        details: "A snapshot is given by its id, its name or its branch.",
        flags: [
          { flags: "--missing", help: "only bring back files that are gone" },
          NO_DATA_FLAG,
          YES_FLAG,
          CONFIG_FLAG,
          TRUST_FLAG,
          JSON_FLAG,
        ],
        examples: ["vessel snapshot restore before-upgrade", "vessel snapshot restore before-upgrade src --yes"],
        load: () => import("../commands/snapshot/restore.ts"),
      },
      {
        name: "branch",
        args: "[name]",
        summary: "List the branches, or switch to one, making it if need be",
        flags: [CONFIG_FLAG, JSON_FLAG],
        examples: ["vessel snapshot branch", "vessel snapshot branch experiment"],
        load: () => import("../commands/snapshot/branch.ts"),
      },
      {
        name: "push",
        args: "<url-or-path> [branches...]",
        summary: "Send saved snapshots to a git repository",
        flags: [BRANCH_FLAG, { flags: "-y, --yes", help: "push even if they hold .env files" }, CONFIG_FLAG, JSON_FLAG],
        examples: ["vessel snapshot push ../shop-snapshots.git"],
        load: () => import("../commands/snapshot/push.ts"),
      },
      {
        name: "pull",
        args: "<url-or-path> [branches...]",
        summary: "Fetch snapshots from a git repository, and change no file",
        flags: [BRANCH_FLAG, CONFIG_FLAG, JSON_FLAG],
        examples: ["vessel snapshot pull ../shop-snapshots.git main"],
        load: () => import("../commands/snapshot/pull.ts"),
      },
    ],
  },
];
