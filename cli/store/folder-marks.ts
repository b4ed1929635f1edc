// How a project's folder is known again at another path. A rename keeps its inode. A move to another disk keeps the
// times of its files, which a clone or an ordinary copy does not.
import { join } from "node:path";
import * as z from "zod/mini";
import { entriesOf, statOf } from "../core/system/tree.ts";
import { environmentFolder } from "./paths.ts";
import { StoredFile } from "./stored-file.ts";

const schema = z.object({ inode: z.string(), files: z.array(z.string()) });

export type FolderMarks = z.infer<typeof schema>;

const MOST_FILES = 40;

function fileOf(environmentId: string): StoredFile<FolderMarks> {
  return new StoredFile(join(environmentFolder(environmentId), "folder.json"), 1, schema);
}

export function marksOf(folder: string): FolderMarks {
  const stats = statOf(folder);
  const names = entriesOf(folder).flatMap((entry) => (entry.isFile() ? entry.name : []));
  const files = names
    .sort()
    .slice(0, MOST_FILES)
    .map((name) => `${Math.floor(statOf(join(folder, name))?.mtimeMs ?? 0)} ${name}`);
  // An inode's number is used again once its folder has gone, but not with the same time of birth.
  return { inode: stats?.birthtimeMs ? `${stats.ino} ${stats.birthtimeMs}` : "", files };
}

/** An environment that an earlier release made has none until its next session. */
export function recordedMarks(environmentId: string): FolderMarks | undefined {
  return fileOf(environmentId).read();
}

export function recordMarks(environmentId: string, folder: string): void {
  const marks = marksOf(folder);
  if (JSON.stringify(marks) !== JSON.stringify(recordedMarks(environmentId))) fileOf(environmentId).write(marks);
}
