import { mkdtempSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { VesselError } from "../../core/errors.ts";
import type { TaskContext } from "../../core/events.ts";
import type { ImageBuild } from "../../project/config.ts";
import { ENGINE_REMEDY, type Engine, findEngine } from "./engine.ts";
import { findFlyctl } from "./flyctl.ts";
import { pushImage, type RegistryLogin } from "./push.ts";
import { requireTag } from "./reference.ts";
import { runTool } from "./tools.ts";

export interface BuildRequest extends ImageBuild {
  tag: string;
  push: boolean;
  /** Without it, a push uses the engine's own logins. */
  login?: RegistryLogin;
  /** The Fly app whose registry `tag` is in. With no engine here, flyctl's remote builder builds for it. */
  flyApp?: string;
  /** Builds with this engine and for this computer's processor, where the default is Fly's linux/amd64. */
  toRunOn?: Engine;
}

export interface BuiltImage {
  tag: string;
  builder: Engine | "flyctl";
  pushed: boolean;
}

const BUILD_FAILED = {
  failure: "The image did not build",
  remedy: "Mend what the lines above point to, and try again.",
};

function buildArguments({ args }: ImageBuild): string[] {
  return Object.entries(args).map(([name, value]) => `--build-arg=${name}=${value}`);
}

function buildHere(engine: Engine, request: BuildRequest, context: TaskContext): Promise<void> {
  const args = [
    "build",
    ...(request.toRunOn ? [] : ["--platform=linux/amd64"]),
    // Podman's own format drops a Dockerfile's SHELL instruction.
    ...(engine === "podman" ? ["--format=docker"] : []),
    ...buildArguments(request),
    `--file=${request.dockerfile}`,
    `--tag=${request.tag}`,
    request.context,
  ];
  return runTool(engine, args, BUILD_FAILED, context);
}

async function buildAtFly(flyctl: string, app: string, request: BuildRequest, context: TaskContext): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), "vessel-build-"));
  try {
    // A config of our own, or flyctl would follow the [build] section of the project's fly.toml.
    writeFileSync(join(folder, "fly.toml"), `app = ${JSON.stringify(app)}\n`);
    const args = [
      ...["deploy", request.context, "--build-only", "--push", "--remote-only"],
      `--app=${app}`,
      `--config=${join(folder, "fly.toml")}`,
      `--dockerfile=${request.dockerfile}`,
      `--image-label=${/:([^/:]+)$/.exec(request.tag)?.[1] ?? "latest"}`,
      ...buildArguments(request),
    ];
    const env = request.login && { FLY_ACCESS_TOKEN: request.login.password };
    await runTool(flyctl, args, { ...BUILD_FAILED, env }, context);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

function requireSources({ dockerfile, context }: ImageBuild): void {
  if (!statSync(dockerfile, { throwIfNoEntry: false })?.isFile()) {
    throw new VesselError(`There is no Dockerfile at ${dockerfile}.`, "Give base, php or the path of a Dockerfile.");
  }
  if (!statSync(context, { throwIfNoEntry: false })?.isDirectory()) {
    throw new VesselError(`The build's context, ${context}, is not a folder.`, "Check its path.");
  }
}

/** Builds with Docker or Podman, or else with flyctl's remote builder. */
export async function buildImage(request: BuildRequest, context: TaskContext): Promise<BuiltImage> {
  const { tag, push, flyApp } = request;
  requireTag(tag);
  requireSources(request);
  const found = request.toRunOn ? { engine: request.toRunOn } : await findEngine();
  if (found.engine) {
    context.report("step", `Building ${tag} with ${found.engine}`);
    await buildHere(found.engine, request, context);
    if (push) await pushImage(found.engine, tag, request.login, context);
    return { tag, builder: found.engine, pushed: push };
  }
  const flyctl = findFlyctl();
  if (!flyctl || !flyApp || !push) {
    const remote =
      flyApp && push ? "install flyctl" : "with flyctl installed, add --push --tag registry.fly.io/APP:TAG";
    throw new VesselError(
      `Nothing here can build an image: ${found.problems}.`,
      `${ENGINE_REMEDY} Or, to use Fly's remote builder, ${remote}.`,
    );
  }
  context.report("step", `Building ${tag} with Fly's remote builder`);
  await buildAtFly(flyctl, flyApp, request, context);
  return { tag, builder: "flyctl", pushed: true };
}
