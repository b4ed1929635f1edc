/** A command in backticks is one word, so that it can be copied whole. */
const WORDS = / *(?:`[^`]*`|[^ ])+/g;

function wrapLine(line: string, columns: number): string {
  if (line.length <= columns) return line;
  // What follows a heading such as `Machine:    ` or an indent lines up below it.
  const hanging = /^(?:\S[^:]{0,12}: {2,}| +)/.exec(line)?.[0].length ?? 0;
  const indent = " ".repeat(Math.min(hanging, Math.floor(columns / 3)));
  const words = (line.match(WORDS) ?? []).flatMap((word) =>
    word.trim().length > columns - indent.length ? (word.match(/ *[^ ]+/g) ?? []) : word,
  );
  const lines = [""];
  for (const word of words) {
    const last = lines.at(-1) as string;
    if (last === "" || last.length + word.length <= columns) lines[lines.length - 1] += word;
    else lines.push(indent + word.trimStart());
  }
  return lines.join("\n");
}

/** Breaks lines between words. A word wider than the terminal, such as a long path, is left whole. */
export function wrap(text: string, columns: number): string {
  return text
    .split("\n")
    .map((line) => wrapLine(line, columns))
    .join("\n");
}
