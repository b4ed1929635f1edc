import { statSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod/mini";
import { MAX_CONFIG_BYTES, readTextFile } from "../../core/text/text-file.ts";
import { vesselHome } from "../../store/paths.ts";
import { StoredFile } from "../../store/stored-file.ts";

const noted = z.object({ identity: z.string(), text: z.string() });

/** A project's config file as it was before the machine could have touched it. */
export type Noted = z.infer<typeof noted>;

const schema = z.object({
  /** Digests of the requests that the machine put into the file. */
  written: z.array(z.string()),
  /** Stands from before a pass until the file has been compared. */
  noted: z.optional(noted),
});

export function editsFile(projectId: string): StoredFile<z.infer<typeof schema>> {
  return new StoredFile(join(vesselHome(), "trust", `${projectId}.machine.json`), 1, schema);
}

/** The sync never writes into a file, but puts a new one in its place. An edit in place is therefore the user's. */
function identityOf(file: string): string {
  try {
    const { ino, birthtimeMs } = statSync(file);
    return `${file} ${ino} ${birthtimeMs}`;
  } catch {
    return "";
  }
}

export function isReplaced({ identity }: Noted, file: string): boolean {
  return identity !== identityOf(file);
}

export function note(file: string): Noted {
  const identity = identityOf(file);
  try {
    return { identity, text: readTextFile(file, MAX_CONFIG_BYTES) };
  } catch {
    return { identity, text: "" };
  }
}
