import { UsageError } from "../../core/errors.ts";
import { interruptible } from "../../ui/interrupts.ts";
import { print, printJson, report } from "../../ui/output.ts";
import { defineCommand, type FlagsOf } from "../parser/define.ts";
import { JSON_FLAG } from "../shared/common-flags.ts";
import { buildTarget } from "./target.ts";

const FLAGS = [
  { flags: "-t, --tag <ref>", help: "name the image, with its registry (default: vessel-NAME)" },
  { flags: "--push", help: "push it to the registry in --tag" },
  { flags: "--build-arg <name=value>", help: "set a build argument, such as BASE or PHP_VERSION", repeatable: true },
  { flags: "--context <folder>", help: "the build's context (default: the Dockerfile's folder)" },
  JSON_FLAG,
] as const;
type Flags = FlagsOf<typeof FLAGS>;

function parseBuildArg(text: string): [string, string] {
  const [, name, value = ""] = /^([A-Za-z_]\w*)=(.*)$/s.exec(text) ?? [];
  if (name) return [name, value];
  throw new UsageError(`"${text}" is not a build argument.`, "Write --build-arg NAME=VALUE.");
}

async function run(flags: Flags, [target]: string[]): Promise<void> {
  const { tag, context, push = false } = flags;
  if (push && tag === undefined) {
    throw new UsageError("--push needs to know where to.", "Add --tag you/NAME, or --tag registry.fly.io/APP:TAG.");
  }
  const args = Object.fromEntries((flags.buildArg ?? []).map(parseBuildArg));
  const built = await interruptible((signal) => buildTarget({ target, context, tag, push, args }, { report, signal }));
  if (flags.json) return printJson(built);
  const where = built.pushed ? "" : " with the docker provider (Fly needs --push)";
  report("info", `To use it${where}, set \`image: ${built.tag}\` in vessel.yml.`);
  print(built.tag);
}

export const command = defineCommand({
  args: "[image]",
  summary: "Build an image, and push it if asked",
  details:
    "The image is base, php or the path of a Dockerfile. Left out, it is the project's `build`, or else base. " +
    "Builds for linux/amd64 with Docker or Podman, or else with flyctl's remote builder, which pushes only to Fly.",
  flags: FLAGS,
  examples: [
    "vessel image build base",
    "vessel image build php --push --tag you/vessel-php",
    "vessel image build ./Dockerfile --push --tag registry.fly.io/your-app:dev",
  ],
  run,
});
