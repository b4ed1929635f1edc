import { quoteAll } from "../core/text/shell.ts";

/**
 * One of the files in `scripts/`, as text for any POSIX sh to run with these arguments. Nothing is ever pasted into a
 * script's own text, so what users wrote stays text.
 */
export function withArguments(script: string, ...args: readonly string[]): string {
  return `set -- ${quoteAll(args)}\n${script}`;
}
