import { UsageError } from "../core/errors.ts";
import { interruptible } from "../ui/interrupts.ts";
import { print, printJson, report } from "../ui/output.ts";
import { buildTarget } from "./shared/image-target.ts";

interface ImageBuildFlags {
  tag?: string;
  push?: boolean;
  buildArg?: string[];
  context?: string;
  json?: boolean;
}

function parseBuildArg(text: string): [string, string] {
  const [, name, value = ""] = /^([A-Za-z_]\w*)=(.*)$/s.exec(text) ?? [];
  if (name) return [name, value];
  throw new UsageError(`"${text}" is not a build argument.`, "Write --build-arg NAME=VALUE.");
}

export async function run(flags: ImageBuildFlags, [target]: string[]): Promise<void> {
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
