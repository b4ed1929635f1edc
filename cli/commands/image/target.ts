// From what `vessel image build` is given to a build.
import { cpSync, mkdtempSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, dirname, join, resolve } from "node:path";
import type { TaskContext } from "../../core/events.ts";
import { packagePath } from "../../core/package.ts";
import { nameFrom } from "../../core/text/names.ts";
import { type BuildRequest, type BuiltImage, buildImage } from "../../machines/images/builder.ts";
import { registryOf } from "../../machines/images/reference.ts";
import { requireCredentials } from "../../machines/providers/fly/auth/credentials.ts";
import { registryHost, registryLogin } from "../../machines/providers/fly/auth/registry.ts";
import type { ImageBuild } from "../../project/config.ts";
import { findProject } from "../../project/find.ts";
import { loadProject } from "../../project/load.ts";

const OWN_IMAGES = ["base", "php"];

export interface TargetOptions {
  /** One of our images, or a Dockerfile or its folder. Without it: the project's `build`, or else `base`. */
  target?: string;
  context?: string;
  tag?: string;
  push: boolean;
  args: Record<string, string>;
}

type Source = ImageBuild & { name: string };

/** A copy of just what our Dockerfiles use: an installed package has no .dockerignore to keep node_modules out. */
function ownSource(name: string, scratch: string): Source {
  for (const path of ["images", "dist/idle-monitor.cjs"]) {
    cpSync(packagePath(path), join(scratch, path), { recursive: true });
  }
  return { name, dockerfile: join(scratch, "images", name, "Dockerfile"), context: scratch, args: {} };
}

function sourceOf(target: string | undefined, scratch: string): Source {
  if (target === undefined) {
    const location = findProject();
    const config = location && loadProject(location).config;
    return config?.build ? { ...config.build, name: config.name } : ownSource("base", scratch);
  }
  if (OWN_IMAGES.includes(target)) return ownSource(target, scratch);
  const isFolder = statSync(target, { throwIfNoEntry: false })?.isDirectory();
  const dockerfile = isFolder ? resolve(target, "Dockerfile") : resolve(target);
  return { name: basename(dirname(dockerfile)), dockerfile, context: dirname(dockerfile), args: {} };
}

/** Fly's registry takes the Fly token, and names each repository after an app. */
async function flyRegistryAccess(tag: string): Promise<Pick<BuildRequest, "login" | "flyApp">> {
  if (registryOf(tag) !== registryHost()) return {};
  const { token } = await requireCredentials();
  return { login: registryLogin(token), flyApp: tag.split("/")[1]?.split(":")[0] };
}

export async function buildTarget(options: TargetOptions, context: TaskContext): Promise<BuiltImage> {
  const scratch = mkdtempSync(join(tmpdir(), "vessel-image-"));
  try {
    const source = sourceOf(options.target, scratch);
    const tag = options.tag ?? `vessel-${nameFrom(source.name, "image")}`;
    const request = {
      ...source,
      context: resolve(options.context ?? source.context),
      args: { ...source.args, ...options.args },
      tag,
      push: options.push,
      ...(options.push && (await flyRegistryAccess(tag))),
    };
    return await buildImage(request, context);
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}
