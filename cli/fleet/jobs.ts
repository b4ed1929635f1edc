import type { Member } from "./members.ts";

/** One run of a command. */
export interface Job {
  words: string[];
  env: Record<string, string>;
  /** The members that may run it. */
  candidates: string[];
  /** The one that should, for as long as it is there. */
  preferred?: string;
  shard?: number;
}

/** The same command on every member. With `shard`, each gets a number, and another member can take it over. */
export function jobsForEach(members: readonly Member[], words: string[], shard: boolean): Job[] {
  const names = members.map(({ name }) => name);
  return names.map((name, index): Job => {
    if (!shard) return { words, env: {}, candidates: [name], preferred: name };
    const env = { VESSEL_SHARD_INDEX: `${index}`, VESSEL_SHARD_TOTAL: `${names.length}` };
    return { words, env, candidates: names, preferred: name, shard: index };
  });
}

/** Each line once for each `os` tag. Members with no such tag count as one more. */
export function jobsPerSystem(members: readonly Member[], lines: readonly string[]): Job[] {
  const systems = [...new Set(members.map(({ entry }) => entry.tags.os))];
  return systems.flatMap((system) => {
    const candidates = members.filter(({ entry }) => entry.tags.os === system).map(({ name }) => name);
    return lines.map((line, shard) => ({ words: [line], env: {}, candidates, shard }));
  });
}
