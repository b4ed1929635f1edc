import { type CommandSpec, JSON_FLAG } from "./spec.ts";

export const authCommands: CommandSpec[] = [
  {
    name: "auth",
    summary: "Sign in to Fly",
    details:
      "Takes the token from --token, standard input, FLY_ACCESS_TOKEN or FLY_API_TOKEN, an earlier sign-in, flyctl's " +
      "login or a hidden prompt, and checks it with Fly. `fly tokens create org` makes one that lasts.",
    flags: [
      { flags: "-t, --token <token>", help: "the token; - reads it from standard input or a hidden prompt" },
      { flags: "--org <slug>", help: "the organization that pays for new machines" },
      { flags: "-y, --yes", help: "of several organizations, take the last one used or your personal one" },
      JSON_FLAG,
    ],
    examples: ["vessel auth", "fly tokens create org | vessel auth", "vessel auth --org acme"],
    load: () => import("../commands/auth.ts"),
  },
];
