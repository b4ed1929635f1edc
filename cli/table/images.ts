import { type CommandSpec, JSON_FLAG } from "./spec.ts";

const build: CommandSpec = {
  name: "build",
  args: "[image]",
  summary: "Build an image, and push it if asked",
  details:
    "The image is base, php or the path of a Dockerfile. Left out, it is the project's `build`, or else base. " +
    "Builds for linux/amd64 with Docker or Podman, or else with flyctl's remote builder, which pushes only to Fly.",
  flags: [
    { flags: "-t, --tag <ref>", help: "name the image, with its registry (default: vessel-NAME)" },
    { flags: "--push", help: "push it to the registry in --tag" },
    { flags: "--build-arg <name=value>", help: "set a build argument, such as BASE or PHP_VERSION", repeatable: true },
    { flags: "--context <folder>", help: "the build's context (default: the Dockerfile's folder)" },
    JSON_FLAG,
  ],
  examples: [
    "vessel image build base",
    "vessel image build php --push --tag you/vessel-php",
    "vessel image build ./Dockerfile --push --tag registry.fly.io/your-app:dev",
  ],
  load: () => import("../commands/image-build.ts"),
};

export const imagesCommands: CommandSpec[] = [
  { name: "image", summary: "Build machine images", subcommands: [build], examples: ["vessel image build base"] },
];
