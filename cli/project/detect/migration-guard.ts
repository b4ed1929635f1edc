// A teammate's .env, or an edit after `init`, may name a database that must not be migrated.
import type { ProjectConfig } from "../config.ts";
import { composeOffer } from "./compose.ts";
import { distantUse } from "./database-uses.ts";
import { survey } from "./survey.ts";

/** Ends a line of `setup`. To the shell it is a comment. */
export const GUARD = "# unless the database is elsewhere";

/** Why a guarded line of `setup` must not run as the project in `folder` now stands, if it must not. */
export function reasonToSkip(line: string, folder: string, config: ProjectConfig): string | undefined {
  if (!line.endsWith(GUARD)) return undefined;
  const { root, parts } = survey(folder);
  const hosts = [...(composeOffer(root)?.hosts ?? []), ...(config.compose?.services ?? [])];
  const secrets = Object.fromEntries(config.secrets.map((name) => [name, process.env[name] ?? ""]));
  const owners = parts.filter((part) => part.folder.path !== "" && line.split("&&")[0]?.includes(part.folder.path));
  const suspects = [
    { folder: root },
    ...(owners.length > 0 ? owners : parts.filter((part) => part.folder.path === "")),
  ];
  const distant = suspects.map((part) => distantUse(part, { ...config.env, ...secrets }, hosts)).find(Boolean);
  return distant && `${distant.source} names a database at ${distant.host}, which is not on the machine`;
}
