// The settings files of a program that follows no framework's layout.

import type { DatabaseUse } from "../stack.ts";
import { kindNamed, partsOfUrl } from "./databases.ts";
import type { Folder } from "./folder.ts";

const IN_ROOT = /^(config|settings|app|Rocket)\.(toml|ya?ml|json)$/;
const IN_FOLDER = /^(config|settings|app|base|default|local|dev|development)\.(toml|ya?ml|json)$/;

/** Production's and the tests' own are left out. */
export function settingsFilesIn(folder: Folder): string[] {
  const below = ["config", "configs", "configuration"].flatMap((place) =>
    folder
      .below(place)
      .files(IN_FOLDER)
      .map((name) => `${place}/${name}`),
  );
  return [...folder.files(IN_ROOT), ...below];
}

/** The databases whose URLs stand in `text`. */
export function urlsIn(text: string, source: string): (DatabaseUse & { url: string })[] {
  return (text.match(/\b(postgres(ql)?|mysql|redis):\/\/[^\s"']+/g) ?? []).map((url) => ({
    kind: kindNamed(url),
    host: partsOfUrl(url.replace(/@tcp\((.*?)\)/, "@$1"))?.host,
    source,
    url,
  }));
}

export function databasesInSettings(folder: Folder): DatabaseUse[] {
  return settingsFilesIn(folder).flatMap((file) => urlsIn(folder.code(file), folder.fromRoot(file)));
}
