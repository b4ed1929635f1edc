import type { Definition } from "./define.ts";

type Entry = (() => Promise<{ command: Definition }>) | (Definition & { subcommands: Entries });
type Entries = Record<string, Entry>;

/** The commands by name, under the headings of `vessel --help`. */
export type CommandList = Record<string, Entries>;

export interface CommandSpec extends Definition {
  name: string;
  subcommands?: CommandSpec[];
}

export type CommandGroups = Record<string, CommandSpec[]>;

function loadEntries(entries: Entries, [word = "", ...rest]: string[]): Promise<CommandSpec[]> {
  const names = Object.hasOwn(entries, word) ? [word] : Object.keys(entries);
  const load = async (name: string): Promise<CommandSpec> => {
    const entry = entries[name] as Entry;
    if (typeof entry === "function") return { name, ...(await entry()).command };
    return { name, ...entry, subcommands: await loadEntries(entry.subcommands, name === word ? rest : []) };
  };
  return Promise.all(names.map(load));
}

/** Loads the one command that `words` name, so that it pays for no other. Help and mistakes need them all. */
export async function loadCommands(list: CommandList, words: string[] = []): Promise<CommandGroups> {
  const groups = Object.entries(list);
  const named = groups.filter(([, entries]) => Object.hasOwn(entries, words[0] ?? ""));
  const loading = (named.length > 0 ? named : groups).map(async ([heading, entries]) => [
    heading,
    await loadEntries(entries, words),
  ]);
  return Object.fromEntries(await Promise.all(loading));
}
