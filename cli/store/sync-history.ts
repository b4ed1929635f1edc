import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod/mini";
import { environmentFolder } from "./paths.ts";
import { StoredFile } from "./stored-file.ts";

const schema = z.object({
  /** The folder that this sync knows: where it is, what its marker says, and the top-level names that it held. */
  disk: z.optional(
    z.object({
      id: z.string().check(z.regex(/^[\w-]+$/)),
      address: z.string(),
      generation: z.int(),
      names: z.array(z.string()),
    }),
  ),
  /** Set from finding the folder changed until it is claimed again, so that a kill in between is not a first start. */
  lost: z.optional(z.boolean()),
  /** The Mutagen session that holds the last agreed tree, and a digest of how it was created. */
  session: z.optional(
    z.object({
      id: z.string().check(z.regex(/^\w+$/)),
      digest: z.string(),
      localRoot: z.string(),
      patterns: z.array(z.string()),
    }),
  ),
  /** The databases that are left out while they are open on the machine, with what both sides last agreed was in each. */
  databases: z.optional(z.array(z.object({ path: z.string(), agreed: z.string() }))),
  /** A digest of the `setup` list that last ran to its end on this disk. */
  setup: z.optional(z.string()),
});

type History = z.infer<typeof schema>;

function folderOf(environmentId: string): string {
  return join(environmentFolder(environmentId), "syncs");
}

export function journalPath(environmentId: string, syncName: string): string {
  return join(folderOf(environmentId), `${syncName}.journal`);
}

/** What one sync remembers between sessions. */
export class SyncHistory {
  private readonly file: StoredFile<History>;
  current: Readonly<History>;

  constructor(environmentId: string, syncName: string) {
    this.file = new StoredFile(join(folderOf(environmentId), `${syncName}.json`), 1, schema);
    this.current = this.file.read() ?? {};
  }

  update(change: History): void {
    const next = { ...this.current, ...change };
    this.file.write(next);
    this.current = next;
  }
}

/** Of every sync that the environment has had, whether or not vessel.yml names it today. */
export function historiesOf(environmentId: string): SyncHistory[] {
  const folder = folderOf(environmentId);
  return (existsSync(folder) ? readdirSync(folder) : [])
    .filter((name) => name.endsWith(".json"))
    .map((name) => new SyncHistory(environmentId, name.slice(0, -".json".length)));
}

export function rememberedSessions(environmentId: string): string[] {
  return historiesOf(environmentId).flatMap(({ current }) => current.session?.id ?? []);
}
