import { existsSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import * as z from "zod/mini";
import { environmentFolder } from "./paths.ts";
import { PROVIDERS } from "./providers.ts";
import { StoredFile } from "./stored-file.ts";

export type ProviderName = keyof typeof PROVIDERS;
export const PROVIDER_NAMES = Object.keys(PROVIDERS) as [ProviderName, ...ProviderName[]];

const schema = z.object({
  id: z.string().check(z.regex(/^[0-9a-f]{12}$/)),
  name: z.string(),
  kind: z.enum(["project", "mirror", "member"]),
  provider: z.enum(PROVIDER_NAMES),
  /** The folder on the laptop: the project's, also for its fleet members, or the mirror's. */
  folder: z.string(),
  /** Absolute, or starting with `~/` on a host whose home is not known. */
  remotePath: z.string(),
  /** Anything but `ready` is a job left half done, whose resources may still be billed. */
  phase: z.enum(["creating", "ready", "destroying"]),
  createdAt: z.string(),
  /** A digest of each setting that the machine was last given, to tell what changed without storing secrets. */
  applied: z.record(z.string(), z.string()),
  /** The provider's own notes, which it validates itself. */
  machine: z.record(z.string(), z.unknown()),
});

export type Environment = z.infer<typeof schema>;

function fileOf(id: string): StoredFile<Environment> {
  return new StoredFile(join(environmentFolder(id), "environment.json"), 1, schema);
}

export function readEnvironment(id: string): Environment | undefined {
  return fileOf(id).read();
}

export function saveEnvironment(environment: Environment): void {
  fileOf(environment.id).write(environment);
}

/** Every environment that can be read. One that cannot is an error, unless `onUnreadable` takes it. */
export function listEnvironments(onUnreadable?: (error: unknown) => void): Environment[] {
  const parent = dirname(environmentFolder("any"));
  if (!existsSync(parent)) return [];
  const folders = readdirSync(parent, { withFileTypes: true }).filter((entry) => entry.isDirectory());
  return folders
    .flatMap(({ name }) => {
      try {
        return readEnvironment(name) ?? [];
      } catch (error) {
        if (!onUnreadable) throw error;
        onUnreadable(error);
        return [];
      }
    })
    .sort((a, b) => a.name.localeCompare(b.name));
}
