import { randomUUID } from "node:crypto";
import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Reporter } from "../../core/events.ts";
import { pathWithin } from "../../core/system/tree.ts";
import { quote } from "../../core/text/shell.ts";
import { repositoryFolder } from "../../files/snapshots/repository.ts";
import { membersOf } from "../../machines/environments/lookup.ts";
import { isMovedTo } from "../../project/moved.ts";
import { writeUserFacingConfig } from "../../ssh/config-file.ts";
import { type Environment, saveEnvironment } from "../../store/environments.ts";
import { recordMarks } from "../../store/folder-marks.ts";
import { idFor } from "../../store/paths.ts";
import { linkOf, saveLink } from "../../store/project-links.ts";
import { historiesOf } from "../../store/sync-history.ts";
import { stopSession } from "./stop.ts";

/**
 * Gives an environment, with its fleet and snapshots, to another folder. It keeps its id, so nothing on a machine
 * changes. The record is written last, so that an adoption which is cut short can be run again.
 *
 * Gives whether the sync's history came along. It does only for the very folder that it describes: from any other,
 * Mutagen would take the missing files for deletions.
 */
export async function adoptEnvironment(environment: Environment, folder: string, report: Reporter): Promise<boolean> {
  const { id, folder: former } = environment;
  const members = membersOf(environment);
  await Promise.all([environment, ...members].map((each) => stopSession(each.id, report, { force: true })));
  const isSameFolder = isMovedTo(folder, environment);
  for (const history of isSameFolder ? historiesOf(id) : []) {
    const { session } = history.current;
    const way = session && pathWithin(former, session.localRoot);
    // With no digest, the next start makes a session for the new path and hands it the old one's archive.
    if (session && way !== undefined)
      history.update({ session: { ...session, localRoot: join(folder, way), digest: "" } });
  }
  const ownSnapshots = linkOf(folder).id === id ? undefined : repositoryFolder(linkOf(folder).id);
  if (ownSnapshots && existsSync(ownSnapshots))
    report(
      "info",
      `This folder had snapshots of its own. To add them: \`vessel snapshot pull ${quote(ownSnapshots)}\``,
    );
  const { config } = linkOf(former);
  saveLink(folder, { id, config: linkOf(folder).config ?? config });
  // Whatever comes to lie at the old path is another project.
  saveLink(former, { id: idFor(randomUUID()), config: undefined });
  for (const each of [...members, environment]) saveEnvironment({ ...each, folder });
  recordMarks(id, folder);
  writeUserFacingConfig();
  return isSameFolder;
}
