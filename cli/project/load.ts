import { join } from "node:path";
import * as z from "zod";
import { MAX_CONFIG_BYTES, readTextFile } from "../core/text/text-file.ts";
import { parseYaml } from "../core/text/yaml-file.ts";
import { withoutDataFolders } from "./compose/data-folders.ts";
import type { Project } from "./config.ts";
import type { ProjectLocation } from "./find.ts";
import { withOwnHost } from "./own-host.ts";
import { Mistake } from "./schema/mistake.ts";
import { resolveProject } from "./schema/resolve.ts";
import { projectSchema, SYNONYMS } from "./schema/schema.ts";

/** The project that `text` would describe if it were the file at `location`. */
export function parseProject(text: string, { id, folder, file }: ProjectLocation): Project {
  const schema = projectSchema.transform((written, context) => {
    try {
      return resolveProject(written, folder);
    } catch (error) {
      if (!(error instanceof Mistake)) throw error;
      context.addIssue({ code: "custom", path: error.path, message: error.message, params: { remedy: error.remedy } });
      return z.NEVER;
    }
  });
  return withoutDataFolders({ id, folder, file, config: parseYaml(text, file, schema, SYNONYMS) });
}

export function loadProject(location: ProjectLocation): Project {
  return withOwnHost(parseProject(readTextFile(location.file, MAX_CONFIG_BYTES), location));
}

/** Every setting at its default, for a folder with no vessel.yml to read. */
export function defaultProject({ id, folder }: Pick<ProjectLocation, "id" | "folder">): Project {
  return parseProject("name: project", { id, folder, file: join(folder, "vessel.yml") });
}
