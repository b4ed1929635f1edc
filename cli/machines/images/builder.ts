import { mkdtempSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { execa } from "execa";
import { VesselError } from "../../core/errors.ts";
import type { TaskContext } from "../../core/events.ts";
import type { ImageBuild } from "../../project/config.ts";
import { privateFolder, vesselHome } from "../../store/paths.ts";
import { detailsFromEngine, detailsFromRegistry, type ImageDetails } from "./details.ts";
import { ENGINE_REMEDY, type Engine, findEngine } from "./engine.ts";
import { findFlyctl } from "./flyctl.ts";
import { pushImage, type RegistryLogin } from "./push.ts";
import { qualified, requireTag } from "./reference.ts";
import { runTool } from "./tools.ts";

export interface BuildRequest extends ImageBuild {
  tag: string;
  push: boolean;
  /** Without it, a push uses the engine's own logins. */
  login?: RegistryLogin;
  /** The Fly app whose registry `tag` is in. With no engine here, flyctl's remote builder builds for it. */
  flyApp?: string;
  /** A volume will hide this folder, so the image must not start below it. */
  hiddenFolder?: string;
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

function buildArguments({ args, target }: ImageBuild, targetFlag: string): string[] {
  const values = Object.entries(args).map(([name, value]) => `--build-arg=${name}=${value}`);
  return target ? [...values, `${targetFlag}=${target}`] : values;
}

function buildHere(engine: Engine, request: BuildRequest, context: TaskContext): Promise<void> {
  const args = [
    "build",
    ...(request.toRunOn ? [] : ["--platform=linux/amd64"]),
    // Podman's own format drops a Dockerfile's SHELL instruction.
    ...(engine === "podman" ? ["--format=docker"] : []),
    ...buildArguments(request, "--target"),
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
      ...buildArguments(request, "--build-target"),
    ];
    const env = request.login && { FLY_ACCESS_TOKEN: request.login.password };
    await runTool(flyctl, args, { ...BUILD_FAILED, env }, context);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

function requireSources({ dockerfile, context }: ImageBuild): void {
  if (dockerfile && !statSync(dockerfile, { throwIfNoEntry: false })?.isFile()) {
    throw new VesselError(`There is no Dockerfile at ${dockerfile}.`, "Give base, php or the path of a Dockerfile.");
  }
  if (!statSync(context, { throwIfNoEntry: false })?.isDirectory()) {
    throw new VesselError(`The build's context, ${context}, is not a folder.`, "Check its path.");
  }
}

interface Builder {
  build(request: BuildRequest): Promise<void>;
  describe(image: string): Promise<ImageDetails>;
  /** Takes the name off an image that was only a step. */
  forget?(image: string): Promise<unknown>;
}

function engineBuilder(engine: Engine, { toRunOn }: BuildRequest, context: TaskContext): Builder {
  return {
    build: (request) => buildHere(engine, request, context),
    forget: (image) => execa(engine, ["image", "rm", "--no-prune", image], { stdin: "ignore", reject: false }),
    async describe(image) {
      const present = await detailsFromEngine(engine, image);
      if (present) return present;
      const remedy = `Check the name. For a private image, run \`${engine} login\` first.`;
      const args = ["pull", ...(toRunOn ? [] : ["--platform=linux/amd64"]), qualified(image)];
      await runTool(engine, args, { failure: `Could not pull ${image}`, remedy }, context);
      return (await detailsFromEngine(engine, image)) ?? {};
    },
  };
}

/** The name of the image that the features of `tag` are added to. */
function baseTagOf(tag: string): string {
  return /:[^/:]+$/.test(tag) ? `${tag}-base` : `${tag}:base`;
}

/** Fly enters an image's WORKDIR after it has mounted the empty volume, and has no setting to overrule it. */
async function leaveHiddenFolder(builder: Builder, request: BuildRequest): Promise<void> {
  const { hiddenFolder, tag } = request;
  // A registry may not know the image yet, and then the boot's failure names the cause.
  const details = hiddenFolder ? await builder.describe(tag).catch(() => undefined) : undefined;
  if (!details?.WorkingDir?.startsWith(`${hiddenFolder}/`)) return;
  const context = mkdtempSync(join(tmpdir(), "vessel-build-"));
  try {
    const dockerfile = join(context, "Dockerfile");
    writeFileSync(dockerfile, `FROM ${tag}\nWORKDIR /\n`);
    await builder.build({ ...request, dockerfile, context, args: {}, target: undefined });
  } finally {
    rmSync(context, { recursive: true, force: true });
  }
}

/** Features go on top of a finished image, so a Dockerfile that has some is built in two goes. */
async function buildWith(builder: Builder, request: BuildRequest, context: TaskContext): Promise<void> {
  const { features, user, tag } = request;
  if (!features) return builder.build(request);
  const image = request.image ?? baseTagOf(tag);
  if (!request.image) await builder.build({ ...request, tag: image });
  const base = { image, user, details: await builder.describe(image) };
  context.report("step", `Adding the features ${features.map(({ id }) => id.split("/").at(-1)).join(", ")}`);
  // Not in /tmp, from which some systems run no program.
  const scratch = mkdtempSync(join(privateFolder(vesselHome()), "features-"));
  try {
    const { prepareFeatures } = await import("./features/prepare.ts");
    await builder.build({
      ...request,
      target: undefined,
      ...(await prepareFeatures(features, base, scratch, context)),
    });
  } finally {
    rmSync(scratch, { recursive: true, force: true });
    if (!request.image) await builder.forget?.(image);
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
    const here = engineBuilder(found.engine, request, context);
    await buildWith(here, request, context);
    await leaveHiddenFolder(here, request);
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
  const atFly: Builder = {
    build: (step) => buildAtFly(flyctl, flyApp, step, context),
    describe: (image) => detailsFromRegistry(image, request.login),
  };
  await buildWith(atFly, request, context);
  await leaveHiddenFolder(atFly, request);
  return { tag, builder: "flyctl", pushed: true };
}
