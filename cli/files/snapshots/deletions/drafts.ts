// Many programs write `NAME.1234` or `.NAME.tmp`, and rename it to NAME. A draft that the sync caught on its way is no loss.
import { readFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { entriesOf, statOf } from "../../../core/system/tree.ts";
import type { Repository } from "../repository.ts";
import type { TreeEntry } from "./held.ts";

const LARGEST_COMPARED = 20 << 20;

function isNamedAfter(draft: string, name: string): boolean {
  return [name, `.${name}`].some((start) => draft.startsWith(start) && /^[.~_-]/.test(draft.slice(start.length)));
}

function contentOf(file: string): Buffer | undefined {
  try {
    return (statOf(file)?.size ?? 0) > LARGEST_COMPARED ? undefined : readFileSync(file);
  } catch {
    return undefined;
  }
}

/** Whether the file that a deleted one is named after begins with all of its bytes. A draft may have been half written. */
export async function wasDraft(repository: Repository, root: string, { path, blob }: TreeEntry): Promise<boolean> {
  const folder = dirname(join(root, path));
  for (const entry of entriesOf(folder)) {
    const final = entry.isFile() && isNamedAfter(basename(path), entry.name) && contentOf(join(folder, entry.name));
    if (!final) continue;
    const size = Number(await repository.git(["cat-file", "-s", blob]));
    const hash = await repository.git(["hash-object", "--stdin"], { input: final.subarray(0, size) });
    if (hash.trim() === blob) return true;
  }
  return false;
}
