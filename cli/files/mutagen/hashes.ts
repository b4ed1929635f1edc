// Each side of a Mutagen session stores its files' hashes, and trusts one for as long as the file keeps its size,
// modification time and inode. The format is core/cache.proto in Mutagen's source.
import { withArguments } from "../../ssh/script.ts";
import HASHES from "../../ssh/scripts/sync/hashes.sh";
import type { ShellChannel } from "../../ssh/shell-channel.ts";
import { field, mapEntry } from "./protobuf.ts";

/** An entry with a time and nothing else is valid, and fits no file. */
const FITS_NOTHING = field(2, Buffer.alloc(0));

/** Where one side keeps its hashes. A development build of Mutagen has a folder of its own. */
export interface HashStore {
  shell: ShellChannel;
  folders: string[];
  side: "alpha" | "beta";
}

async function run({ shell, folders, side }: HashStore, sessionId: string, action: string, value = ""): Promise<void> {
  const files = folders.map((folder) => `${folder}/caches/${sessionId}_${side}`);
  await shell.run(withArguments(HASHES, action, value, ...files));
}

/** Has the files read again once the session connects. Of two entries for a path, the later one counts. */
export async function forgetHashes(
  store: HashStore,
  sessionId: string,
  paths: readonly string[] | "all",
): Promise<void> {
  if (paths === "all") return run(store, sessionId, "remove");
  const entries = Buffer.concat(paths.map((path) => mapEntry(1, path, FITS_NOTHING)));
  if (entries.length > 0)
    await run(store, sessionId, "append", [...entries].map((byte) => `\\${byte.toString(8)}`).join(""));
}

/** This only saves time. */
export function handOnHashes(store: HashStore, fromId: string, toId: string): Promise<void> {
  return run(store, fromId, "rename", `${toId}_${store.side}`);
}
