// A feature may bring commands to run in the container, and a program to start with it. They are listed in a label,
// which a machine cannot read, so they go into the image as files.
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { quoteAll } from "../../../core/text/shell.ts";
import { FEATURE_COMMANDS } from "../../../project/config.ts";
import { METADATA_LABEL, type Metadata, parseMetadata } from "../../../project/convert/devcontainer/schema.ts";
import type { ImageDetails } from "../details.ts";

/** Vessel runs these two programs itself. */
const OURS = /\/(docker|ssh)-init\.sh$/;

const STAGES = {
  created: ["onCreateCommand", "updateContentCommand", "postCreateCommand"],
  started: ["postStartCommand", "postAttachCommand"],
} as const;

/** The label lists what the base image had, and then the features that are added. */
function addedFeatures(dockerfile: string, base: ImageDetails): Metadata[] {
  const label = /^LABEL devcontainer\.metadata="(\[.*?\n\])"/ms.exec(dockerfile)?.[1] ?? "[]";
  const entries = parseMetadata(label.replaceAll("\\\n", "").replace(/\\(["\\$])/g, "$1"));
  return entries.slice(parseMetadata(base.Labels?.[METADATA_LABEL]).length);
}

function scriptFor(features: Metadata[], keys: (typeof STAGES)[keyof typeof STAGES]): string {
  const commands = keys.flatMap((key) => features.flatMap((feature) => Object.values(feature[key] ?? {})));
  return commands
    .map((command) => (typeof command === "string" ? command : quoteAll(command)))
    .map((line) => `${quoteAll(["sh", "-c", line.replaceAll("${containerWorkspaceFolder}", "$PWD")])} || exit\n`)
    .join("");
}

/** Writes the files into `folder`, the build's context, and gives the Dockerfile's line that copies them. */
export function lifecycleLayer(dockerfile: string, base: ImageDetails, folder: string): string {
  const features = addedFeatures(dockerfile, base);
  const files = Object.entries(STAGES).map(([name, keys]) => [
    `${FEATURE_COMMANDS}/${name}`,
    scriptFor(features, keys),
  ]);
  const entrypoints = features.flatMap(({ entrypoint }) => (entrypoint && !OURS.test(entrypoint) ? [entrypoint] : []));
  for (const [index, entrypoint] of entrypoints.entries()) {
    const script = `${FEATURE_COMMANDS}/entrypoint-${index}`;
    const log = `redirect_stderr=true\nstdout_logfile=/var/log/vessel/feature-${index}.log`;
    const program = `[program:feature-${index}]\ncommand=/bin/sh ${script}\nstopasgroup=true\n${log}\n`;
    files.push(
      [script, `${entrypoint}\nexec tail -f /dev/null\n`],
      [`/etc/supervisor/conf.d/feature-${index}.conf`, program],
    );
  }
  const copies = files.map(([path = "", content = ""]) => {
    const source = join("vessel", path);
    mkdirSync(dirname(join(folder, source)), { recursive: true });
    writeFileSync(join(folder, source), content);
    return `COPY ${source} ${path}`;
  });
  // Whatever the laptop's umask, the login has to read them.
  return [...copies, `RUN chmod -R a+rX ${FEATURE_COMMANDS}`].join("\n");
}
