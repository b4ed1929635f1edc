const PLAIN_WORD = /^[A-Za-z0-9_@:,./-]+$/;

/**
 * Quotes text as one shell word. Backslashes stand outside the quotes, because a remote login shell may be fish,
 * which gives them a meaning inside.
 */
export function quote(text: string): string {
  if (PLAIN_WORD.test(text)) return text;
  return `'${text.replace(/['\\]/g, (character) => `'\\${character}'`)}'`;
}

export function quoteAll(words: readonly string[]): string {
  return words.map(quote).join(" ");
}

/** Quotes a path on the machine, where `~` and relative paths start at the login's home. */
export function quoteRemotePath(path: string): string {
  if (path.startsWith("/")) return quote(path);
  const belowHome = path.replace(/^~(\/|$)/, "");
  return belowHome === "" ? '"$HOME"' : `"$HOME"/${quote(belowHome)}`;
}
