import { ALL_FLAG, CONFIG_FLAG, type CommandSpec, type FlagSpec, JSON_FLAG, TRUST_FLAG, YES_FLAG } from "./spec.ts";

const COMMAND_FLAGS: FlagSpec[] = [
  { flags: "--no-sync", help: "run on the machine's files as they are" },
  CONFIG_FLAG,
  TRUST_FLAG,
];

const TARGET_HELP = "A target is an environment's name, folder or id, or a mirror's host:/path.";

export const everydayCommands: CommandSpec[] = [
  {
    name: "start",
    summary: "Wake the machine, sync files and forward ports",
    details: "Runs `setup`, starts `services`, and stays until Ctrl+C.",
    flags: [
      { flags: "-d, --detach", help: "return once the session is ready, and leave it running" },
      { flags: "--paused", help: "create the syncs paused" },
      CONFIG_FLAG,
      TRUST_FLAG,
      YES_FLAG,
      JSON_FLAG,
    ],
    examples: ["vessel start", "vessel start -d"],
    load: () => import("../commands/start.ts"),
  },
  {
    name: "stop",
    args: "[target]",
    summary: "Flush and end the session",
    details: TARGET_HELP,
    flags: [
      { flags: "--machine", help: "stop the machine too, without waiting for its idle timeout" },
      { flags: "--force", help: "stop even if the beforeTerminate hook fails" },
      ALL_FLAG,
      CONFIG_FLAG,
    ],
    examples: ["vessel stop", "vessel stop --all --machine"],
    load: () => import("../commands/stop.ts"),
  },
  {
    name: "cmd",
    args: "<command...>",
    summary: "Run a command on the machine (also: vessel -- COMMAND)",
    details:
      "It runs in the twin of the current folder, with files flushed before and after. One argument is a shell line; several stay exactly those arguments.",
    flags: COMMAND_FLAGS,
    passThrough: true,
    examples: ["vessel -- npm test", 'vessel cmd "npm ci && npm test"'],
    load: () => import("../commands/cmd.ts"),
  },
  {
    name: "ssh",
    args: "[command...]",
    summary: "Open a shell on the machine",
    flags: COMMAND_FLAGS,
    passThrough: true,
    examples: ["vessel ssh"],
    load: () => import("../commands/cmd.ts"),
  },
  {
    name: "open",
    args: "[port]",
    summary: "Open a forwarded port in the browser",
    flags: [CONFIG_FLAG, { flags: "--json", help: "print the address as JSON, and open nothing" }],
    examples: ["vessel open", "vessel open 5173"],
    load: () => import("../commands/open.ts"),
  },
  {
    name: "run",
    args: "[name] [args...]",
    summary: "Run one of vessel.yml's commands, or list them",
    flags: [...COMMAND_FLAGS, JSON_FLAG],
    passThrough: true,
    examples: ["vessel run", "vessel run test --filter cart"],
    load: () => import("../commands/run.ts"),
  },
  {
    name: "status",
    args: "[target]",
    summary: "Show the machine, the session, ports and conflicts",
    details: `It never wakes a machine. ${TARGET_HELP}`,
    flags: [ALL_FLAG, CONFIG_FLAG, JSON_FLAG],
    examples: ["vessel status", "vessel status --json"],
    load: () => import("../commands/status.ts"),
  },
  {
    name: "logs",
    args: "[name]",
    summary: "Show the logs of the session, the machine and its services",
    details: "The name is a service's, `machine` or `session`. It never wakes a machine.",
    flags: [
      { flags: "-f, --follow", help: "keep showing new lines" },
      { flags: "-n, --lines <count>", help: "how many lines of each log (default: 40)" },
      CONFIG_FLAG,
      JSON_FLAG,
    ],
    examples: ["vessel logs", "vessel logs -f web"],
    load: () => import("../commands/logs.ts"),
  },
  {
    name: "destroy",
    args: "[target]",
    summary: "Remove the machine and all that is billed for it",
    details: `It lists what goes and asks first. The project's files and snapshots stay. ${TARGET_HELP}`,
    flags: [
      {
        flags: "-f, --files-only",
        help: "remove only vessel's keys and records, and leave the machine (a local one's home is kept)",
      },
      YES_FLAG,
      { flags: "-q, --quiet", help: "the same as --yes" },
      CONFIG_FLAG,
    ],
    examples: ["vessel destroy", "vessel destroy shop --yes"],
    load: () => import("../commands/destroy.ts"),
  },
  {
    name: "tunnel",
    args: "<environment-or-address> [port]",
    summary: "Carry an SSH connection, as ssh's ProxyCommand",
    flags: [{ flags: "--tls <name>", help: "go inside TLS, with this server name" }],
    hidden: true,
    examples: ["vessel tunnel 0123456789ab"],
    load: () => import("../commands/tunnel.ts"),
  },
];
