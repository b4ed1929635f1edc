import { join } from "node:path";
import { pathWithin } from "../../core/system/tree.ts";
import type { Project } from "../config.ts";
import { dataPathsOf } from "./data-paths.ts";
import { findComposeFiles, readCompose } from "./read.ts";

function dataFolders({ folder, config }: Project): string[] {
  const files = config.compose?.files.length ? config.compose.files : findComposeFiles(folder);
  try {
    const { services } = readCompose(
      files.map((file) => join(folder, file)),
      config.env,
    );
    return services.flatMap(({ image = "", volumes }) =>
      volumes.flatMap(({ type, source, target, readOnly }) =>
        type === "bind" && source && !readOnly && dataPathsOf(image).includes(target.replace(/\/$/, ""))
          ? [source]
          : [],
      ),
    );
  } catch {
    // Compose will say what is wrong with the file.
    return [];
  }
}

/** A compose file may keep a database's files in a folder of the project. They belong to the machine, so no sync takes them. */
export function withoutDataFolders(project: Project): Project {
  const { config } = project;
  const folders = config.docker ? dataFolders(project) : [];
  if (folders.length === 0) return project;
  const syncs = config.syncs.map((sync) => {
    const inside = folders.flatMap((path) => pathWithin(sync.local, path) || []);
    return { ...sync, ignore: [...inside.map((path) => `/${path.replace(/[\\*?[\]]/g, "\\$&")}`), ...sync.ignore] };
  });
  return { ...project, config: { ...config, syncs } };
}
