import { ALL_FLAG, CONFIG_FLAG, type CommandSpec, JSON_FLAG } from "./spec.ts";

export const accountCommands: CommandSpec[] = [
  {
    name: "list",
    args: "[target]",
    summary: "List the projects, mirrors and fleet members on this computer",
    flags: [ALL_FLAG, JSON_FLAG],
    examples: ["vessel list"],
    load: () => import("../commands/list.ts"),
  },
  {
    name: "doctor",
    summary: "Check the set-up, and look for leftovers",
    details: "Each failure comes with its fix. It never wakes a machine.",
    flags: [
      { flags: "--install-mutagen", help: "download the official Mutagen release" },
      { flags: "--watch", help: "keep reporting, and ending, sessions whose owner has gone" },
      CONFIG_FLAG,
      JSON_FLAG,
    ],
    examples: ["vessel doctor", "vessel doctor --install-mutagen"],
    load: () => import("../commands/doctor.ts"),
  },
  {
    name: "ssh-config",
    summary: "Let ssh and editors reach the machines as vessel-NAME",
    details: "Prints one Include line for your SSH config. Vessel itself works without it.",
    flags: [{ flags: "--install", help: "add the line to your SSH config" }, JSON_FLAG],
    examples: ["vessel ssh-config --install"],
    load: () => import("../commands/ssh-config.ts"),
  },
];
