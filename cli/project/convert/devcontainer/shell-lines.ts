// Just enough of the shell's syntax to fill in variables, and to take a plain list of commands apart.
import { resolve } from "node:path";
import { leadsInside, statOf } from "../../../core/system/tree.ts";
import { quote } from "../../../core/text/shell.ts";
import { readTextFile } from "../../../core/text/text-file.ts";

const QUOTED = /\\[\s\S]|'[^']*'|"(?:\\[\s\S]|[^"\\])*"/g;

/** The kind of quotes that `offset` stands in, if any. */
function quotesAt(line: string, offset: number): string {
  const around = [...line.matchAll(QUOTED)].find(
    ({ index, 0: text }) => index < offset && offset < index + text.length,
  );
  return around && around[0][0] !== "\\" ? (around[0][0] as string) : "";
}

/** `value` for the place at `offset`: as text, or as a variable for the shell to read. */
export function fitted(value: { text: string } | { variable: string }, line: string, offset: number): string {
  const quotes = quotesAt(line, offset);
  if ("variable" in value) return quotes === "'" ? `'"\${${value.variable}}"'` : `\${${value.variable}}`;
  return value.text === "" || quote(value.text) === value.text ? value.text : quotes + quote(value.text) + quotes;
}

/** Passes each command of `a && b; c` through `edit`, which gives the empty string to drop one. Any other line stays whole. */
export function editCommands(line: string, edit: (command: string) => string): string {
  const masked = line.replace(QUOTED, (text) => "_".repeat(text.length));
  if (/[|(`#]|<<|(?<![&>])&(?![&>])|(^|[\s;&])(if|for|while|until|case|\{)\s/.test(masked)) return line;
  const kept: string[] = [];
  for (const { index, 0: whole, 1: command = "" } of masked.matchAll(/([\s\S]*?)(?:&&|;|\n|$)/g)) {
    const edited = command.trim() && edit(line.slice(index, index + command.length).trim());
    if (edited) kept.push(edited, whole.endsWith("&&") ? " && " : "; ");
    // What came before a dropped command now leads to what came after it.
    else if (command.trim() && kept.length > 0 && !whole.endsWith("&&")) kept[kept.length - 1] = "; ";
  }
  return kept.slice(0, -1).join("");
}

const MOST_SCRIPTS = 30;
const LARGEST_SCRIPT = 128 * 1024;

/** The line, and then the text of the project's shell scripts that it leads to, less their comments. */
export function withScripts(line: string, folder: string): string {
  const texts = [line];
  const seen = new Set<string>();
  for (const text of texts) {
    for (const [word] of text.matchAll(/[\w.-]*\/[\w./-]+|[\w.-]+\.(?:ba)?sh\b/g)) {
      const file = resolve(folder, word.replace(/^\/+/, ""));
      const stats = seen.has(file) || texts.length > MOST_SCRIPTS ? undefined : statOf(file);
      seen.add(file);
      if (!stats?.isFile() || stats.size > LARGEST_SCRIPT || !leadsInside(folder, file)) continue;
      const script = readTextFile(file);
      if (/\.(ba)?sh$/.test(file) || /^#!.*sh\b/.test(script))
        texts.push(script.replace(/^[ \t]*#.*/gm, "").replace(/\\\n/g, " "));
    }
  }
  return texts.join("\n");
}
