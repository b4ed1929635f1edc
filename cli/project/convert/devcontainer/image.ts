// The container's image or build, and what the image says of itself.
import { existsSync } from "node:fs";
import { dirname, relative, resolve } from "node:path";
import type { ComposeService } from "../../compose/service.ts";
import { user as userName } from "../../schema/image-keys.ts";
import type { ProjectDraft } from "../../schema/schema.ts";
import * as values from "../../schema/values.ts";
import { noteOtherKeys } from "../conversion.ts";
import type { Context, ImageFacts } from "./context.ts";
import { readStage, type Stage } from "./dockerfile.ts";
import { build as buildSchema, METADATA_LABEL, type Metadata, parseMetadata } from "./schema.ts";
import { expand } from "./variables.ts";

type Build = NonNullable<ComposeService["build"]>;

export interface Image {
  draft: Pick<ProjectDraft, "image" | "build" | "user">;
  /** The image that it all starts from, if that is known. */
  base?: string;
  env: Record<string, string>;
  /** The entries of its label, which the file's own keys add to. */
  metadata: Metadata[];
}

function writtenBuild(context: Context): Build | undefined {
  const { written, file, note } = context;
  noteOtherKeys(written.build, buildSchema, "build.", note);
  const dockerfile = written.build?.dockerfile ?? written.dockerFile;
  if (!dockerfile) return undefined;
  const path = (text: string): string => resolve(dirname(file), expand("build", text, context));
  const args = Object.entries(written.build?.args ?? {})
    .map(([name, value]) => [name, expand(`build.args.${name}`, value, context), value])
    // The Dockerfile's own default is a better guess than a variable that came to nothing.
    .filter(([, filled, value]) => filled || !value);
  const { context: from = written.context ?? ".", target } = written.build ?? {};
  return {
    dockerfile: path(dockerfile),
    context: path(from),
    args: Object.fromEntries(args),
    target: target || undefined,
  };
}

async function convertBuild(build: Build, context: Context): Promise<{ draft: Image["draft"]; stage?: Stage }> {
  const { folder, note } = context;
  const fromProject = (path: string): string => relative(folder, path) || ".";
  if (!existsSync(build.dockerfile)) {
    note(
      "build",
      `${fromProject(build.dockerfile)} does not exist, so the image cannot be built. Add it, or pass --image.`,
      "blocker",
    );
  } else if (!(await context.canBuild())) {
    const remedy = "Install and start Docker or Podman, or install flyctl to use Fly's builder.";
    note(
      "build",
      `nothing here can build ${fromProject(build.dockerfile)}, so the machine cannot be made. ${remedy}`,
      "blocker",
    );
  }
  const args = Object.entries(build.args).filter(([name]) => values.variableName.safeParse(name).success);
  const stage = existsSync(build.dockerfile) ? readStage(build.dockerfile, build.args, build.target) : undefined;
  if (existsSync(build.dockerfile) && build.target && !stage) {
    note("build.target", `the Dockerfile has no stage "${build.target}", so the build will fail.`, "blocker");
  }
  const paths = { dockerfile: fromProject(build.dockerfile), context: fromProject(build.context) };
  return {
    draft: { build: { ...paths, args: args.length > 0 ? Object.fromEntries(args) : undefined, target: build.target } },
    stage,
  };
}

function convertReference(image: string | undefined, { note }: Context): { draft: Image["draft"]; stage?: Stage } {
  const { data } = values.image.safeParse(image);
  if (!data) {
    const problem = image ? `"${image}" is not an image reference` : "there is no image, Dockerfile or compose service";
    note("image", `${problem}, so vessel chooses an image from the project's files.`);
    return { draft: {} };
  }
  // There, `php` is the image of that name and not our preset.
  return { draft: { image: data.replace(/^\w+$/, "$&:latest") }, stage: { image: data, env: {} } };
}

const OFFICIAL = /^((docker\.io\/)?library\/|docker\.io\/)?[^/]+$/;

/** What the label of each of Microsoft's images says, for when it cannot be read. */
function usualUser(image: string): string | undefined {
  const kind = /^mcr\.microsoft\.com\/(?:vscode\/)?devcontainers\/([\w-]+)/.exec(image)?.[1];
  return kind && (kind.endsWith("-node") ? "node" : kind === "universal" ? "codespace" : "vscode");
}

async function factsOf(image: string, context: Context): Promise<ImageFacts | undefined> {
  // Docker's official images have no such label, and run as root.
  if (OFFICIAL.test(image)) return {};
  const facts = await context.describeImage(image);
  if (typeof facts !== "string") return facts;
  const remoteUser = usualUser(image);
  if (remoteUser) return { Labels: { [METADATA_LABEL]: JSON.stringify({ remoteUser }) } };
  context.note(
    "image",
    `${facts} The user and the commands that ${image} may name are not in this plan, and Fly can boot it only if it is public.`,
  );
  return undefined;
}

function userOf(
  stage: Stage,
  facts: ImageFacts | undefined,
  metadata: Metadata[],
  service: ComposeService | undefined,
  context: Context,
): string | undefined {
  const last = (key: "remoteUser" | "containerUser"): string | undefined =>
    [...metadata, context.written].findLast((entry) => entry[key])?.[key];
  const named =
    last("remoteUser") ?? last("containerUser") ?? service?.raw.user ?? stage.user ?? (facts && (facts.User || "root"));
  const [name = ""] = expand("remoteUser", String(named ?? ""), context).split(":");
  // A bare number need not be in the image's list of users.
  return name === "0" ? "root" : /^\d+$/.test(name) ? undefined : userName.safeParse(name).data;
}

/** Debian has moved these releases to its archive. Node's images up to 16 are on one unless their tag says otherwise. */
const WITHDRAWN = /:(.*\b)?(jessie|stretch|buster)\b|(^|\/)debian:(8|9|10)\b|^node:(\d|1[0-6])(\.\d+)*(-slim)?$/;

export async function convertImage(service: ComposeService | undefined, context: Context): Promise<Image> {
  const { written, note } = context;
  if (!context.bootsImage) {
    note("image", "this provider has no image, so commands have only the computer's own programs and `tools`.");
    return { draft: {}, env: {}, metadata: [] };
  }
  if (context.chosenImage) return { draft: {}, base: context.chosenImage, env: {}, metadata: [] };
  const build = service ? service.build : writtenBuild(context);
  const reference = service ? service.image : written.image && expand("image", written.image, context);
  const { draft, stage } = build ? await convertBuild(build, context) : convertReference(reference, context);
  if (!stage) return { draft, env: {}, metadata: [] };
  if (WITHDRAWN.test(stage.image)) {
    const effect =
      "whose packages have left the mirrors, so vessel cannot install sshd in it and the machine will not boot";
    note("image", `${stage.image} is on Debian 10 or older, ${effect}. Change it to a newer tag.`, "blocker");
  }
  const facts = await factsOf(stage.image, context);
  const metadata = parseMetadata(facts?.Labels?.[METADATA_LABEL]);
  const env = { ...Object.fromEntries((facts?.Env ?? []).map((pair) => pair.split(/=(.*)/s))), ...stage.env };
  return {
    draft: { ...draft, user: userOf(stage, facts, metadata, service, context) },
    base: stage.image,
    env,
    metadata,
  };
}
