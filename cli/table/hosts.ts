import { CONFIG_FLAG, type CommandSpec, JSON_FLAG, TRUST_FLAG } from "./spec.ts";

export const hostsCommands: CommandSpec[] = [
  {
    name: "edit",
    args: "<host:/path>",
    summary: "Mirror a server's folder and open your editor in it",
    details: "Changes go both ways until the editor exits. The mirror is kept for next time.",
    flags: [
      { flags: "--editor <command>", help: "the editor, where {path} stands for the mirror" },
      { flags: "--ignore <pattern>", help: "leave out what matches (repeatable)", repeatable: true },
      { flags: "--ignore-vcs", help: "leave out .git and its like" },
      { flags: "--keep-session", help: "keep syncing after the editor exits" },
      { flags: "--dry-run", help: "show what would be done, and connect to nothing" },
      { flags: "--json", help: "with --dry-run, print it as JSON" },
    ],
    examples: ["vessel edit web:/srv/shop", "vessel edit web:/srv/shop --editor 'hx {path}' --ignore vendor"],
    load: () => import("../commands/edit.ts"),
  },
  {
    name: "hydrate",
    args: "<path>",
    summary: "Fetch an ignored file from the machine or host",
    flags: [
      { flags: "--live", help: "keep it in step, both ways, while it is in use" },
      { flags: "--live-for <duration>", help: "how long a live file may go unused (default: 10m)" },
      { flags: "--ask-above <size>", help: "ask before fetching a larger file (default: 25mb)" },
      { flags: "--check", help: "only report on the file" },
      { flags: "-y, --yes", help: "fetch a large file without asking" },
      { flags: "--force", help: "overwrite a local file that differs" },
      CONFIG_FLAG,
      TRUST_FLAG,
      JSON_FLAG,
    ],
    examples: ["vessel hydrate vendor/autoload.php", "vessel hydrate storage/app.log --live"],
    load: () => import("../commands/hydrate.ts"),
  },
];
