import { join } from "node:path";
import * as z from "zod/mini";
import { environmentFolder } from "./paths.ts";
import { StoredFile } from "./stored-file.ts";

const schema = z.object({ paths: z.array(z.string()) });

export type ForcedFiles = StoredFile<z.infer<typeof schema>>;

/** The files that a sync's last pass carried only because git tracked them. */
export function forcedFiles(environmentId: string, syncName: string): ForcedFiles {
  return new StoredFile(join(environmentFolder(environmentId), "forced", `${syncName}.json`), 1, schema);
}
