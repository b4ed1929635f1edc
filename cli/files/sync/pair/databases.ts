// A program goes on writing to a database whose file was replaced, and all that it commits is lost. So a SQLite database
// is left out of the sync for as long as it is open on the machine, and afterwards what the machine wrote wins.
import { statOf, staysInside } from "../../../core/system/tree.ts";
import { withArguments } from "../../../ssh/script.ts";
import DATABASE_HASH from "../../../ssh/scripts/sync/database-hash.sh";
import OPEN_DATABASES from "../../../ssh/scripts/sync/open-databases.sh";
import type { ShellChannel } from "../../../ssh/shell-channel.ts";
import { newKeptFolder } from "../../../store/kept.ts";
import { escapeGlob } from "../../ignores/translate.ts";
import type { Tree } from "../../mutagen/archive.ts";
import type { SyncSession } from "../../mutagen/sync-session.ts";
import { ABSENT, type Fingerprint, kindOf } from "../../watch/fingerprint.ts";
import { dotted, Side } from "../side.ts";
import { copyEntries } from "../transfer.ts";
import { treeOnDisk } from "../trees.ts";
import { WALKING } from "./pair.ts";

export interface HeldDatabase {
  path: string;
  agreed: Fingerprint;
}

function filesOf(path: string): string[] {
  return ["", "-wal", "-shm", "-journal"].map((ending) => path + ending);
}

export function patternsForDatabases(paths: readonly string[]): string[] {
  return paths.flatMap(filesOf).map((path) => `/${escapeGlob(path)}`);
}

/** `start` says where `find` is to look for those that only other users have open. */
export async function openDatabases(shell: ShellChannel, root: string, start: readonly string[]): Promise<string[]> {
  const { output } = await shell.run(withArguments(OPEN_DATABASES, root, ...start), WALKING);
  const paths = output.split("\n").flatMap((line) => (line.startsWith("./") ? [line.slice(2)] : []));
  return [...new Set(paths.filter(staysInside))].sort();
}

async function wasOnlyRead(machine: Side, { path, agreed }: HeldDatabase): Promise<boolean> {
  if (agreed === ABSENT) return false;
  const [, hash] = (await machine.run(withArguments(DATABASE_HASH, dotted(path)))).split("\0");
  return agreed === `${kindOf(agreed)} ${hash}`;
}

/**
 * Has the next pass take the laptop's files of these databases for the unchanged ones, so that the machine's replace
 * them. Gives the folder with copies of those that did change on the laptop. Where the machine wrote nothing, it has
 * nothing to lose, and the laptop's change is carried like any other.
 */
export async function yieldToMachine(
  all: readonly HeldDatabase[],
  { laptop, machine, session }: { laptop: Side; machine: Side; session: SyncSession },
  environmentName: string,
): Promise<string | undefined> {
  const onlyRead: Tree = new Map();
  for (const held of all) if (await wasOnlyRead(machine, held)) onlyRead.set(held.path, held.agreed);
  const closed = all.filter(({ path }) => !onlyRead.has(path));
  const trees = closed.map(({ path }) => new Map(filesOf(path).flatMap((file) => [...treeOnDisk(laptop.root, file)])));
  const changed = closed.flatMap(({ path, agreed }, index) => {
    const here = trees[index]?.get(path) ?? ABSENT;
    const hasRowsBeside = (statOf(`${laptop.root}/${path}-wal`)?.size ?? 0) > 0;
    return here !== ABSENT && (here !== agreed || hasRowsBeside) ? [...(trees[index]?.keys() ?? [])] : [];
  });
  const kept = changed.length > 0 ? newKeptFolder(environmentName) : undefined;
  if (kept) await copyEntries(laptop, Side.laptop(kept), changed);
  await session.disconnect();
  session.archive.amend(new Map([onlyRead, ...trees].flatMap((tree) => [...tree])));
  return kept;
}

export function describeHeld(path: string): string {
  return `${path} is a database that is open on the machine, so it stays the machine's. It is synced once it is closed.`;
}
