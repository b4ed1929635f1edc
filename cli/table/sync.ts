import { ALL_FLAG, CONFIG_FLAG, type CommandSpec, JSON_FLAG, TRUST_FLAG } from "./spec.ts";

const NAME_HELP = "The name is one of the project's syncs, or an environment or a mirror's host:/path.";

export const syncCommands: CommandSpec[] = [
  {
    name: "sync",
    summary: "Flush, pause, compare and settle the sync",
    examples: ["vessel sync flush", "vessel sync diff"],
    subcommands: [
      {
        name: "flush",
        args: "[name]",
        summary: "Sync now, and exit 0 only if both sides agree",
        details: NAME_HELP,
        flags: [{ flags: "--all", help: "every project and mirror that has a session" }, CONFIG_FLAG, TRUST_FLAG],
        examples: ["vessel sync flush", "vessel sync flush --all"],
        load: () => import("../commands/sync/flush.ts"),
      },
      {
        name: "pause",
        args: "[name]",
        summary: "Stop syncing until resumed",
        details: NAME_HELP,
        flags: [ALL_FLAG, CONFIG_FLAG],
        examples: ["vessel sync pause"],
        load: () => import("../commands/sync/pause.ts"),
      },
      {
        name: "resume",
        args: "[name]",
        summary: "Sync again after a pause",
        details: NAME_HELP,
        flags: [ALL_FLAG, CONFIG_FLAG],
        examples: ["vessel sync resume"],
        load: () => import("../commands/sync/resume.ts"),
      },
      {
        name: "reset",
        args: "[name]",
        summary: "Forget the sync's history, and merge the two sides",
        details: `A file that only one side has is copied to the other. ${NAME_HELP}`,
        flags: [CONFIG_FLAG, TRUST_FLAG],
        examples: ["vessel sync reset"],
        load: () => import("../commands/sync/reset.ts"),
      },
      {
        name: "diff",
        args: "[name]",
        summary: "List what differs between the two sides, and change neither",
        details: NAME_HELP,
        flags: [CONFIG_FLAG, TRUST_FLAG, JSON_FLAG],
        examples: ["vessel sync diff --json"],
        load: () => import("../commands/sync/diff.ts"),
      },
      {
        name: "resolve",
        args: "[paths...]",
        summary: "Settle conflicts, and keep the losing copies",
        flags: [
          { flags: "--keep <side>", help: "the side that wins", choices: ["local", "remote"] },
          { flags: "--all", help: "every conflict" },
          { flags: "--sync <name>", help: "only in this sync" },
          CONFIG_FLAG,
          TRUST_FLAG,
          JSON_FLAG,
        ],
        examples: ["vessel sync resolve src/app.js --keep local", "vessel sync resolve --all --keep remote"],
        load: () => import("../commands/sync/resolve.ts"),
      },
    ],
  },
];
