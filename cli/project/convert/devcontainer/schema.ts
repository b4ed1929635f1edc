// What vessel can use of a devcontainer.json, and of the label in which an image carries the same keys.
import * as z from "zod";
import * as values from "../../schema/values.ts";

export const METADATA_LABEL = "devcontainer.metadata";

/** These are for an editor, or ask for what a machine of one's own has anyway. They are not even read. */
export const PASSED_OVER = [
  ...["$schema", "name", "customizations", "settings", "extensions", "devPort", "codespaces", "otherPortsAttributes"],
  ...["portsAttributes", "waitFor", "shutdownAction", "userEnvProbe", "updateRemoteUserUID", "init", "securityOpt"],
];

const oneCommand = z.union([z.string(), z.array(z.string())]);
export type Command = z.output<typeof oneCommand>;

/** Commands that run side by side, by name. A lone one has the empty name. */
const commands = z.union([
  oneCommand.transform((one): Record<string, Command> => ({ "": one })),
  z.record(z.string(), oneCommand),
]);

const variables = z.record(z.string(), z.string());
const ports = z
  .union([z.string(), z.array(z.union([z.string(), z.number()]))])
  .transform((all) => [all].flat().map((port) => String(port).replace(/^(\d+)\.0+$/, "$1")));
const mount = z.union([
  z.string(),
  z.looseObject({ type: z.string(), source: z.string(), target: z.string() }).partial(),
]);

const shared = {
  remoteUser: z.string(),
  containerUser: z.string(),
  containerEnv: variables,
  remoteEnv: variables,
  forwardPorts: ports,
  onCreateCommand: commands,
  updateContentCommand: commands,
  postCreateCommand: commands,
  postStartCommand: commands,
  postAttachCommand: commands,
};

export const build = z
  .looseObject({
    dockerfile: values.path,
    context: z.string(),
    args: variables,
    target: z.string(),
    cacheFrom: values.listOf(z.string()),
  })
  .partial();

const featureOptions = z.record(z.string(), z.union([z.string(), z.array(z.string()).transform(String)]));

export const devContainer = z
  .looseObject({
    ...shared,
    image: z.string(),
    build,
    dockerFile: values.path,
    context: z.string(),
    dockerComposeFile: values.listOf(values.path),
    service: z.string(),
    runServices: values.listOf(z.string()),
    overrideCommand: z.boolean(),
    features: z.record(z.string(), z.union([z.string(), featureOptions])),
    overrideFeatureInstallOrder: values.listOf(z.string()),
    workspaceFolder: z.string(),
    workspaceMount: z.string(),
    mounts: z.array(mount),
    runArgs: values.listOf(z.string()),
    privileged: z.boolean(),
    capAdd: values.listOf(z.string()),
    appPort: ports,
    secrets: z.record(z.string(), z.unknown()),
    initializeCommand: commands,
    hostRequirements: z
      .looseObject({ cpus: z.number(), memory: z.string(), storage: z.string(), gpu: z.unknown() })
      .partial(),
  })
  .partial();

export type DevContainer = z.output<typeof devContainer>;

const metadata = z.object({ ...shared, id: z.string(), entrypoint: z.string() }).partial();
export type Metadata = z.output<typeof metadata>;

/** The label holds one entry or a list. Whoever built the image wrote it, so an entry that makes no sense is empty. */
export function parseMetadata(label = "[]"): Metadata[] {
  try {
    const entries = [JSON.parse(label, (_, value) => value ?? undefined)].flat();
    return entries.map((entry) => metadata.safeParse(entry).data ?? {});
  } catch {
    return [];
  }
}
