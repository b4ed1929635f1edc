import * as z from "zod";
import { readTextFile } from "../core/text-file.ts";
import { MAX_CONFIG_BYTES, parseYaml } from "../core/yaml-file.ts";
import type { Project } from "./config.ts";
import type { ProjectLocation } from "./find.ts";
import { Mistake } from "./mistake.ts";
import { ownHostFile, withHost } from "./own-host.ts";
import { resolveProject } from "./resolve.ts";
import { projectSchema } from "./schema.ts";

export { defaultSync } from "./syncs.ts";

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
  return { id, folder, file, config: parseYaml(text, file, schema) };
}

export function loadProject(location: ProjectLocation): Project {
  const project = parseProject(readTextFile(location.file, MAX_CONFIG_BYTES), location);
  return withHost(project, ownHostFile(location.id).read());
}
