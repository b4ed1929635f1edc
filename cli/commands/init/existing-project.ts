import { basename } from "node:path";
import { isDeepStrictEqual } from "node:util";
import type { Project, ProjectConfig } from "../../project/config.ts";
import { parseProject } from "../../project/load.ts";
import { withOwnHost } from "../../project/own-host.ts";
import { renderProject } from "../../project/write.ts";
import { report } from "../../ui/output.ts";
import { type Choices, FLAG_FOR } from "./flags.ts";
import type { Plan } from "./plan.ts";
import { settleProvider } from "./provider.ts";
import { askHost } from "./wizard.ts";

/** The choices that only vessel.yml can make once it exists, and where each is in the loaded config. */
const FIELD_FOR = {
  name: "name",
  remotePath: "remotePath",
  image: "image",
  region: "region",
  size: "size",
  memory: "memoryMb",
  volume: "volumeGb",
  idleTimeout: "idleTimeoutMs",
  forwarding: "forwarding",
} as const satisfies Partial<Record<keyof Choices, keyof ProjectConfig>>;

/** The config that these choices alone would give. */
function configFrom(choices: Choices, project: Project): ProjectConfig {
  return parseProject(renderProject({ ...choices, name: choices.name ?? project.config.name }), project).config;
}

export function noteUnusedFlags(choices: Choices, project: Project): void {
  const asked = configFrom(choices, project);
  for (const key of Object.keys(FIELD_FOR) as (keyof typeof FIELD_FOR)[]) {
    if (choices[key] === undefined) continue;
    if (isDeepStrictEqual(asked[FIELD_FOR[key]], project.config[FIELD_FOR[key]])) continue;
    const flag = choices[key] === false ? "--no-volume" : FLAG_FOR[key];
    report("warning", `${flag} is not used, since ${basename(project.file)} exists. Set \`${key}:\` there.`);
  }
}

/** The provider and the host are the user's own affair: they are kept with the environment, so flags may differ. */
export async function planExistingProject(project: Project, choices: Choices, asking: boolean): Promise<Plan> {
  const { config } = project;
  report("info", `Using ${project.file}.`);
  noteUnusedFlags(choices, project);
  const firm = choices.provider !== undefined;
  const provider = await settleProvider(choices.provider ?? config.provider, { asking, firm });
  if (config.provider && provider !== config.provider) {
    report("info", `Your environment uses the ${provider} provider. The file still says ${config.provider}.`);
  }
  const typed = provider === "ssh" ? (choices.host ?? (config.host ? undefined : await askHost(asking))) : undefined;
  const ownHost = typed === undefined ? undefined : configFrom({ host: typed }, project).host;
  return { project: withOwnHost(project, ownHost), provider, notes: [], selfMade: false, ownHost };
}
