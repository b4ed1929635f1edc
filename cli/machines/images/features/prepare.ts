// The Dev Containers CLI fetches features, orders them and writes the Dockerfile that installs them. It can drive only
// an engine on this computer, so vessel takes that Dockerfile from it, and gives it to whichever builder there is.
import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { userInfo } from "node:os";
import { dirname, join } from "node:path";
import { VesselError } from "../../../core/errors.ts";
import type { TaskContext } from "../../../core/events.ts";
import { packagePath } from "../../../core/package.ts";
import type { Feature, ImageBuild } from "../../../project/config.ts";
import type { ImageDetails } from "../details.ts";
import { isLoopback } from "../reference.ts";
import { runTool } from "../tools.ts";
import { lifecycleLayer } from "./lifecycle.ts";
import recorder from "./recorder.sh";

/** The name under which the CLI's Dockerfile expects the features' files. */
const CONTENT_IMAGE = "dev_container_feature_content_temp";

export interface FeatureBase {
  image: string;
  details: ImageDetails;
  /** Whom the features install for. Without it, the image's own user. */
  user?: string;
}

function writeIn(folder: string, name: string, content: string, mode?: number): void {
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, name), content, { mode });
}

/** The CLI takes a feature of the project's only from inside its .devcontainer folder. */
function idIn(configFolder: string, { id, folder }: Feature, index: number): string {
  if (!folder) return id;
  if (!existsSync(join(folder, "devcontainer-feature.json"))) {
    throw new VesselError(`The feature ${id} has no devcontainer-feature.json.`, "Check its path under `features`.");
  }
  cpSync(folder, join(configFolder, `feature-${index}`), { recursive: true });
  return `./feature-${index}`;
}

/** The CLI asks containers.dev which public features are withdrawn, unless it has a fresh answer. */
function spareTheLookUp(temporary: string): void {
  const cache = process.platform === "linux" ? `devcontainercli-${userInfo().username}` : "devcontainercli";
  writeIn(join(temporary, cache), "control-manifest.json", "{}");
}

/** Makes, in `scratch`, a build that adds the features to the base. Nothing is written into the project. */
export async function prepareFeatures(
  features: readonly Feature[],
  { image, details, user }: FeatureBase,
  scratch: string,
  context: TaskContext,
): Promise<ImageBuild & { dockerfile: string }> {
  const [configFolder, temporary] = [join(scratch, ".devcontainer"), join(scratch, "tmp")];
  const listed = features.map((feature, index) => [idIn(configFolder, feature, index), feature.options] as const);
  const order = listed.map(([id]) => id);
  const config = { image, remoteUser: user, features: Object.fromEntries(listed), overrideFeatureInstallOrder: order };
  writeIn(configFolder, "devcontainer.json", JSON.stringify(config));
  const inspected = { Id: image, Os: "linux", Architecture: "amd64", Config: { ...details, User: details.User ?? "" } };
  writeIn(scratch, "base.json", JSON.stringify([inspected]));
  writeIn(scratch, "docker", `#!/bin/sh\n${recorder}`, 0o755);
  mkdirSync(temporary);
  if (features.every(({ id, folder }) => folder || isLoopback(id.split("/")[0] ?? ""))) spareTheLookUp(temporary);

  const args = [
    ...[packagePath("dist", "devcontainers", "cli.js"), "build", "--no-lockfile", "--buildkit=never"],
    ...[`--workspace-folder=${scratch}`, `--user-data-folder=${temporary}`, `--docker-path=${join(scratch, "docker")}`],
  ];
  const failure = "The features could not be fetched";
  const remedy = "Check their names under `features` in vessel.yml, and your connection.";
  await runTool(
    process.execPath,
    args,
    { failure, remedy, env: { TMPDIR: temporary }, omit: /^(\[\S+\] )?\s+at |^\{"outcome"/ },
    context,
  );

  const recorded = readFileSync(join(scratch, "build-arguments"), "utf8").split("\n");
  const after = (flag: string): string[] => recorded.filter((_, index) => recorded[index - 1] === flag);
  const [dockerfile = ""] = after("-f");
  const steps = readFileSync(dockerfile, "utf8").replace(
    new RegExp(`^FROM ${CONTENT_IMAGE} (as .*)`, "im"),
    "FROM scratch $1\nCOPY . /tmp/build-features/",
  );
  const buildArgs = Object.fromEntries(after("--build-arg").map((pair) => pair.split(/=(.*)/s)));
  // An argument that FROM uses has to be declared before the first stage.
  const declared = "ARG _DEV_CONTAINERS_BASE_IMAGE\n";
  const folder = dirname(dockerfile);
  writeFileSync(dockerfile, `${declared}${steps}\nUSER root\n${lifecycleLayer(steps, details, folder)}\n`);
  return { dockerfile, context: folder, args: buildArgs };
}
