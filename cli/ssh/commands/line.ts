// What a command's channel asks the machine's login shell to run.
import { quoteAll } from "../../core/text/shell.ts";
import type { Marks } from "../marks.ts";
import type { RemoteFacts } from "../remote-scripts.ts";
import lineScript from "../scripts/shells/line.sh";
import { forAnyShell } from "../shared.ts";

/** Where a command runs: on which connection, and in which folder. */
export interface CommandPlace {
  controlPath: string;
  facts: RemoteFacts;
  /** Names the remote process, so that it can be signalled. */
  commandId: string;
  forwardAgent: boolean;
  folder: string;
  env?: Record<string, string>;
  /** The socket of a channel that the session has opened ahead for this command. */
  standby?: string;
}

/** A session of an older vessel has left the machine a run.sh that knows no marks, and none of the other files. */
export function takesMarks({ shell }: RemoteFacts): boolean {
  return shell !== undefined;
}

function argumentsOfRun({ facts, commandId, folder }: CommandPlace, words: readonly string[], marks: Marks): string[] {
  const { begin = "", end = "" } = marks;
  const [line = 'exec "$SHELL" -l'] = words;
  if (!takesMarks(facts))
    return [commandId, folder, ...(words.length > 1 ? words : ["sh", "-c", lineScript, "sh", "", line])];
  if (words.length > 1) return ["--with", begin, end, commandId, folder, ...words];
  // The user's shell may print as it starts, so the first mark is left to it.
  return [
    "--with",
    "",
    end,
    commandId,
    folder,
    "sh",
    `${facts.scratch}/${words.length === 1 ? "line" : "login"}`,
    begin,
    ...words,
  ];
}

/** One word is a shell line; several are exactly those arguments; none is a login shell. */
export function commandLine(place: CommandPlace, words: readonly string[], marks: Marks): string {
  const { facts, env = {} } = place;
  const variables = Object.entries(env).map(([name, value]) => `${name}=${value}`);
  const run = ["sh", `${facts.scratch}/run`, ...argumentsOfRun(place, words, marks)];
  const line = `exec ${quoteAll(variables.length > 0 ? ["env", ...variables, ...run] : run)}`;
  return /csh$/.test(facts.shell ?? "") ? forAnyShell(line) : line;
}
