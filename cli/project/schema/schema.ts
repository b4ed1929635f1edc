import * as z from "zod";
import { PROVIDER_NAMES } from "../../store/environments.ts";
import type { HookName } from "../config.ts";
import { composeSection, database } from "./containers.ts";
import { build, features, mounts, user } from "./image-keys.ts";
import { syncSection } from "./sync-schema.ts";
import * as values from "./values.ts";

const provider = z.enum(PROVIDER_NAMES);
const atLeastOne = z.int().min(1);

export const HOOKS = {
  beforeCreate: values.shellLines.optional(),
  afterCreate: values.shellLines.optional(),
  beforePause: values.shellLines.optional(),
  afterPause: values.shellLines.optional(),
  beforeResume: values.shellLines.optional(),
  afterResume: values.shellLines.optional(),
  beforeTerminate: values.shellLines.optional(),
  afterTerminate: values.shellLines.optional(),
} satisfies Record<HookName, z.ZodType>;

const dataFolder = z.union([
  values.path.transform((path) => ({ path, before: undefined, after: undefined })),
  z.strictObject({ path: values.path, before: values.shellLines.optional(), after: values.shellLines.optional() }),
]);

const member = z.strictObject({
  name: values.name,
  provider: provider.optional(),
  count: atLeastOne.max(100).default(1),
  tags: z.record(values.name, values.text).default({}),
  os: values.text.optional().describe("Short for tags.os."),
  host: values.host.optional(),
  remotePath: values.path.optional(),
  image: values.image.optional(),
  size: values.size.optional(),
  memory: values.memoryMb.optional(),
  region: values.region.optional(),
});

const globs = values.listOf(values.path);

const fileset = z.union([
  globs.transform((include) => ({ include, exclude: [], required: false })),
  z.strictObject({ include: globs, exclude: globs.default([]), required: z.boolean().default(false) }),
]);

const fleet = z.strictObject({
  members: z.array(member).default([]).describe("The machines that mirror the project one way."),
  filesets: z.record(values.name, fileset).default({}).describe("Named sets of files for fleet collect."),
  concurrency: atLeastOne.optional().describe("How many members work at once."),
  fenceTimeout: values.duration.optional().describe("How long a fence waits for the members."),
  runTimeout: values.duration.optional().describe("How long a command may run on a member."),
  probeTimeout: values.duration.optional().describe("How long a member that dropped has to answer a probe."),
  failureThreshold: atLeastOne.optional().describe("How many failed probes in a row leave a member out."),
});

const goRemote = z
  .strictObject({
    hostname: z.string(),
    user: z.string(),
    identityfile: z.string(),
    port: z.int().min(0).max(65_535),
    path: z.string(),
    alias: z.string(),
  })
  .partial();

/** vessel.yml as it is written. vessel.schema.json is generated from this. */
export const projectSchema = z.strictObject({
  name: values.name.describe("The project's name."),
  provider: provider.optional().describe("Where the machine runs."),
  host: values.host.optional().describe("For the ssh provider: [user@]host[:port], or an alias from your SSH config."),
  remotePath: values.path.optional().describe("For the ssh provider: the project's folder on the host."),
  image: values.image.optional().describe("A preset (base, php, node, python, go, rust, ruby) or an image reference."),
  build: build.optional().describe("The project's own Dockerfile, used in place of image."),
  features: features.optional().describe("Dev container features to add to the image, each with its options."),
  user: user.optional().describe("A user of the image, whose files, groups and tools the login gets."),
  mounts: mounts.optional().describe("Paths on the machine that lead into the project or the home folder."),
  region: values.region.optional().describe("A Fly region. The nearest one if left out."),
  size: values.size.optional().describe("A Fly machine size, such as shared-cpu-2x."),
  memory: values.memoryMb.optional().describe("The machine's memory, such as 2gb."),
  volume: values.orFalse(values.volumeGb).prefault("3gb").describe("The home disk's size, or false for a blank disk."),
  idleTimeout: values.duration.prefault("5m").describe("The machine exits this long after the last SSH login ends."),
  sleep: z.enum(["stop", "suspend"]).default("stop").describe("On Fly, suspend keeps services in memory while idle."),
  dozeAfter: values.orFalse(values.duration).prefault("30m").describe("An unused session then lets go of the machine."),
  syncTimeout: values.duration
    .prefault("45s")
    .describe("How long a sync may show no progress, for each 100,000 files."),
  forwarding: values.listOf(values.forward).default([]).describe("LOCAL:REMOTE ports or sockets to reach from here."),
  reverse: values.listOf(values.forward).default([]).describe("LOCAL:REMOTE, where the machine reaches the laptop."),
  autoForward: z.boolean().default(true).describe("Forward ports as your programs start listening on them."),
  forwardAgent: z.boolean().default(false).describe("Let the machine use your ssh-agent."),
  ignore: values.listOf(values.pattern).default([]).describe("Paths that are not synced, in .gitignore syntax."),
  gitignore: z.boolean().default(true).describe("Leave out what .gitignore files leave out."),
  tools: z.record(values.toolName, values.toolVersion).default({}).describe("Languages and tools that mise installs."),
  packages: values.listOf(values.packageName).default([]).describe("The system's packages that the machine needs."),
  path: values.listOf(values.pathEntry).default([]).describe("Folders put first on PATH on the machine."),
  git: z.boolean().default(false).describe("Make the machine's folder a repository at the laptop's commit."),
  copyBack: values.listOf(values.innerFolder).default([]).describe("Ignored folders that the laptop gets a copy of."),
  docker: z.boolean().optional().describe("Run Docker and Compose on the machine."),
  compose: composeSection.optional().describe("Services of the project's compose file to keep running."),
  databases: values.listOf(database).default([]).describe("postgres, mysql, mariadb, redis or mongo, as postgres:16."),
  env: values.variables.default({}).describe("Variables for shells, commands and services on the machine."),
  secrets: values.listOf(values.variableName).default([]).describe("Laptop variables that the machine gets too."),
  setup: values.shellLines.default([]).describe("Run on the machine once per disk, and when this list changes."),
  services: z.record(values.name, values.shellLine).default({}).describe("Programs kept running on the machine."),
  commands: z
    .record(values.commandName, z.union([values.shellLine, z.strictObject({ local: values.shellLine })]))
    .default({})
    .describe("What vessel run NAME runs: on the machine, or on the laptop if written { local: … }."),
  hooks: z.strictObject(HOOKS).default({}).describe("Run on the laptop around the steps of a session."),
  sync: syncSection.optional().describe("Sync settings, and more folders to sync by name."),
  data: z
    .union([values.path.transform((path) => [{ path }]), z.array(dataFolder), z.record(values.name, dataFolder)])
    .default([])
    .describe("Folders that live only on the machine, and that named snapshots include."),
  fleet: fleet.prefault({}).describe("More machines that run the same files."),
  remote: goRemote.optional().describe("The host, as the Go Vessel wrote it."),
});

export const SYNONYMS = { forwarding: ["port", "ports"], ignore: ["exclude", "excludes"] };

export type WrittenProject = z.output<typeof projectSchema>;
export type ProjectDraft = z.input<typeof projectSchema>;
