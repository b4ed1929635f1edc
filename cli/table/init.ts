import { CONFIG_FLAG, type CommandSpec, TRUST_FLAG } from "./spec.ts";

export const initCommands: CommandSpec[] = [
  {
    name: "init",
    summary: "Create this project's machine and its vessel.yml",
    details:
      "Asks a few questions, shows what it will create and what that costs, and waits until a login works. " +
      "An existing vessel.yml is used as it is. Without one, a mutagen.yml or a devcontainer.json is converted.",
    flags: [
      { flags: "-y, --yes", help: "take the defaults and do not ask" },
      { flags: "-n, --name <name>", help: "the project's name (default: from the folder)" },
      { flags: "--provider <provider>", help: "where the machine runs", choices: ["fly", "docker", "ssh", "local"] },
      { flags: "--image <image>", help: "base, php, node, python, go, rust, ruby, or any image reference" },
      { flags: "--region <code>", help: "a Fly region (default: the nearest)" },
      { flags: "--size <size>", help: "a Fly machine size (default: shared-cpu-2x)" },
      { flags: "--memory <size>", help: "the machine's memory (default: 2gb, or what the size needs)" },
      { flags: "--volume <size>", help: "the size of the disk that keeps the home folder (default: 3gb)" },
      { flags: "--no-volume", help: "start from a blank disk at each boot" },
      { flags: "--forward <local:remote>", help: "forward a port; repeat for more", repeatable: true },
      { flags: "--idle-timeout <duration>", help: "stop this long after the last login ends (default: 5m)" },
      { flags: "-4, --ipv4", help: "add a dedicated IPv4 address, which Fly bills" },
      { flags: "--host <host>", help: "use this SSH host: [user@]host[:port], or an alias" },
      { flags: "--remote-path <path>", help: "the project's folder on that host (default: ~/vessel/NAME)" },
      { flags: "--no-convert", help: "pass over mutagen.yml and devcontainer.json" },
      TRUST_FLAG,
      CONFIG_FLAG,
    ],
    examples: [
      "vessel init",
      "vessel init --yes --provider local",
      "vessel init --yes --image php --forward 8000:80",
      "vessel init --provider ssh --host me@build-box",
    ],
    load: () => import("../commands/init.ts"),
  },
];
