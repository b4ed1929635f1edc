// The keys of vessel.yml that shape the machine's image: `build`, `features`, `user` and `mounts`.
import { posix } from "node:path";
import * as z from "zod";
import type { ImageBuild } from "../config.ts";
import { localPath } from "../paths.ts";
import { presetNamed } from "../presets.ts";
import type { WrittenProject } from "./schema.ts";
import * as values from "./values.ts";

function matching(pattern: RegExp, what: string, remedy: string) {
  return values.parsed(what, remedy, (text) => (pattern.test(text) ? text : undefined));
}

const stage = matching(/^\w[\w.-]*$/, "a stage of a Dockerfile", "Write the name that follows AS, such as dev.");

export const build = z.union([
  values.path.transform((dockerfile) => ({ dockerfile, context: undefined, args: undefined, target: undefined })),
  z.strictObject({ dockerfile: values.path, context: values.path, args: values.variables, target: stage }).partial(),
]);

export const featureId = matching(
  /^(?!.*\/\.\.(\/|$))(\.\/[^\p{Cc}]+|\w[\w.:/@+~%-]*)$/u,
  "a feature",
  "Write one such as ghcr.io/devcontainers/features/go:1, or ./FOLDER for one inside the project.",
);

export const features = z.record(
  featureId,
  z.union([z.literal(true).transform(() => ({})), z.record(z.string(), values.text)]),
);

export const user = matching(/^\w[\w.-]{0,31}$/, "a user's name", "Write one that the image has, such as vscode.").meta(
  {
    type: ["string", "integer"],
  },
);

// The boot script puts a link in the place of what the image has there.
const NEEDED_TO_BOOT =
  /^\/((etc(\/ssh|\/supervisor|\/sudoers\.d|\/passwd|\/group)?|home|opt|root|tmp|var(\/lib|\/log|\/tmp)?|usr(\/local)?(\/s?bin|\/lib\w*|\/share)?)?|(s?bin|lib\w*|dev|proc|run|sys|var\/run|var\/lib\/(docker|dpkg)|(home|opt|var\/lib|var\/log)\/vessel)(\/.*)?)$/;

const tidy = (path: string): string => posix.normalize(path).replace(/(?<=.)\/$/, "");

export const mountPath = values.parsed(
  "a path that vessel can replace",
  "Write a full path that the system does not need, such as /workspaces/shop.",
  (path) => (/^\/\P{Cc}+$/u.test(path) && !NEEDED_TO_BOOT.test(tidy(path)) ? tidy(path) : undefined),
);

const mountTarget = values.parsed(
  "a place in the project or the home folder",
  "Write . for the project, a path inside it, or ~/NAME.",
  (path) =>
    /^(\/|\.\.(\/|$)|~(?!\/.))|\p{Cc}/u.test(tidy(path)) || /(^|\/)\.\.(\/|$)/.test(path) ? undefined : tidy(path),
);

export const mounts = z.record(mountPath, mountTarget);

/** Whatever a file of the first release could not say is left undefined, so that its image's digest stays. */
export function resolveBuild(written: WrittenProject, folder: string): ImageBuild | undefined {
  const listed = Object.entries(written.features ?? {}).map(([id, options]) =>
    id.startsWith("./") ? { id, options, folder: localPath(folder, id) } : { id, options },
  );
  const added = listed.length > 0 ? { features: listed, user: written.user } : undefined;
  if (!written.build) {
    const image = presetNamed(written.image ?? "base")?.image ?? written.image;
    return added && { image, context: folder, args: {}, ...added };
  }
  const { dockerfile: given, args = {}, target } = written.build;
  const context = localPath(folder, written.build.context ?? ".");
  const dockerfile = given ? localPath(folder, given) : localPath(context, "Dockerfile");
  return { dockerfile, context, args, ...(target && { target }), ...added };
}
