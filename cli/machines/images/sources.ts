import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { walk } from "../../core/system/tree.ts";
import type { ImageBuild } from "../../project/config.ts";

function filesIn(folder: string): string[] {
  const paths: string[] = [];
  walk(folder, (path, entry) => {
    if (entry.isFile()) paths.push(path);
    return true;
  });
  return paths.sort().map((path) => join(folder, path));
}

/** The texts whose change calls for a new build: the Dockerfile's, and those of the project's own features. */
export function sourcesOf({ dockerfile, features = [] }: ImageBuild): (string | false)[] {
  const files = [dockerfile ?? [], ...features.map(({ folder }) => (folder ? filesIn(folder) : []))].flat();
  return files.map((file) => existsSync(file) && readFileSync(file, "utf8"));
}
