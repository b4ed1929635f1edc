import { CONFIG_FLAG, type CommandSpec, type FlagSpec, JSON_FLAG, TRUST_FLAG, YES_FLAG } from "./spec.ts";

const CHOOSING: FlagSpec[] = [
  { flags: "--all", help: "every member (the default)" },
  { flags: "--tag <key=value>", help: "only members with this tag (repeatable)", repeatable: true },
  { flags: "--host <name>", help: "only this member (repeatable)", repeatable: true },
];

const FENCING: FlagSpec[] = [
  { flags: "--at <snapshot>", help: "use this snapshot in place of the present files" },
  { flags: "--allow-partial", help: "go on without members that do not catch up" },
];

const COMMON = [CONFIG_FLAG, TRUST_FLAG, JSON_FLAG];

export const fleetCommands: CommandSpec[] = [
  {
    name: "fleet",
    summary: "Run the same files on many machines at once",
    examples: ["vessel fleet up", "vessel fleet run -- npm test"],
    subcommands: [
      {
        name: "up",
        summary: "Create the members, sync them and run `setup`",
        flags: [
          ...CHOOSING,
          { flags: "--timeout <duration>", help: "how long the first sync and `setup` may take (default: 60m)" },
          YES_FLAG,
          ...COMMON,
        ],
        examples: ["vessel fleet up"],
        load: () => import("../commands/fleet/up.ts"),
      },
      {
        name: "status",
        summary: "Show each member, and wake none",
        flags: [CONFIG_FLAG, JSON_FLAG],
        examples: ["vessel fleet status"],
        load: () => import("../commands/fleet/status.ts"),
      },
      {
        name: "fence",
        summary: "Take a snapshot, and wait until the members hold exactly its files",
        flags: [
          ...CHOOSING,
          ...FENCING,
          { flags: "--timeout <duration>", help: "how long to wait (default: 5m)" },
          ...COMMON,
        ],
        examples: ["vessel fleet fence", "vessel fleet fence --at before-upgrade"],
        load: () => import("../commands/fleet/fence.ts"),
      },
      {
        name: "run",
        args: "[command...]",
        summary: "Fence, then run a command on the members at once",
        flags: [
          ...CHOOSING,
          ...FENCING,
          {
            flags: "--command <line>",
            help: "run this once for each os tag, on a free member (repeatable)",
            repeatable: true,
          },
          { flags: "--shard", help: "set VESSEL_SHARD_INDEX (from 0) and VESSEL_SHARD_TOTAL" },
          { flags: "--concurrency <count>", help: "how many commands run at once (default: all)" },
          { flags: "--timeout <duration>", help: "end a command that takes longer" },
          { flags: "--fence-timeout <duration>", help: "how long the fence waits (default: 5m)" },
          { flags: "--probe-timeout <duration>", help: "how long a probe of a dropped member waits (default: 5s)" },
          { flags: "--failure-threshold <count>", help: "how many failed probes leave a member out (default: 2)" },
          ...COMMON,
        ],
        passThrough: true,
        examples: [
          "vessel fleet run --tag os=linux -- npm test",
          "vessel fleet run --command 'npm run lint' --command 'npm test'",
        ],
        load: () => import("../commands/fleet/run.ts"),
      },
      {
        name: "collect",
        summary: "Bring files back, into a folder for each member",
        flags: [
          ...CHOOSING,
          { flags: "--include <glob...>", help: "the files to fetch" },
          { flags: "--exclude <glob...>", help: "files to leave" },
          { flags: "--fileset <name>", help: "use an entry of `fleet.filesets`" },
          { flags: "--required", help: "fail if a glob matches nothing on a member" },
          { flags: "--dest <folder>", help: "where to put them" },
          ...COMMON,
        ],
        examples: ["vessel fleet collect --include 'reports/**' --dest artifacts"],
        load: () => import("../commands/fleet/collect.ts"),
      },
      {
        name: "down",
        summary: "Remove every member",
        flags: [YES_FLAG, CONFIG_FLAG],
        examples: ["vessel fleet down --yes"],
        load: () => import("../commands/fleet/down.ts"),
      },
    ],
  },
];
