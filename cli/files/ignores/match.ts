// Mutagen's reading of an ignore list, for the watchers, listings and snapshots that must see the same files as it does.
// This file also runs on the machine.

/** Whether the list ignores this very entry. The caller has already passed over ignored folders above it. */
export type Matcher = (path: string, isFolder: boolean) => boolean;

const GLOB_TOKEN = /(?:^|(?<=\/))\*\*(?:\/|$)|\*+|\?|\[[!^]?(?:\\.|[^\]\\])+\]|\\?[\s\S]/gu;

function literal(character: string): string {
  return character.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&");
}

function characterClass(token: string): string {
  const negated = token[1] === "!" || token[1] === "^";
  const members = token.slice(negated ? 2 : 1, -1).replace(/\\?[\s\S]/gu, (member) => {
    if (member === "-") return member;
    return member === "\\-" ? member : literal(member.replace(/^\\/, ""));
  });
  return `[${negated ? "^/" : ""}${members}]`;
}

/** `*`, `?`, `[…]` and `**`, matched against a whole relative path. Throws on a range that runs backwards. */
export function globToRegExp(glob: string): RegExp {
  const source = glob.replace(GLOB_TOKEN, (token, at: number) => {
    if (token === "**/") return "(?:[^/]+/)*";
    if (token === "**" && at + 2 === glob.length && (at === 0 || glob[at - 1] === "/")) return "[\\s\\S]*";
    if (token[0] === "*") return "[^/]*";
    if (token === "?") return "[^/]";
    if (token[0] === "[" && token.length > 1) return characterClass(token);
    return literal(token.length > 1 ? token.replace(/^\\/, "") : token);
  });
  return new RegExp(`^${source}$`, "u");
}

export interface Rule {
  negated: boolean;
  foldersOnly: boolean;
  nameOnly: boolean;
  glob: RegExp;
}

export function compileRule(pattern: string): Rule {
  const negated = pattern[0] === "!";
  const foldersOnly = pattern.endsWith("/");
  const body = pattern.slice(negated ? 1 : 0, foldersOnly ? -1 : undefined);
  return { negated, foldersOnly, nameOnly: !body.includes("/"), glob: globToRegExp(body.replace(/^\//, "")) };
}

function nameOf(path: string): string {
  return path.slice(path.lastIndexOf("/") + 1);
}

/** The last rule that matches decides. Gives undefined if none does. */
export function verdictOf(rules: readonly Rule[], path: string, isFolder: boolean): boolean | undefined {
  const name = nameOf(path);
  for (let index = rules.length - 1; index >= 0; index--) {
    const rule = rules[index] as Rule;
    if ((isFolder || !rule.foldersOnly) && rule.glob.test(rule.nameOnly ? name : path)) return !rule.negated;
  }
  return undefined;
}

// V8 refuses an expression that is too large.
const MOST_JOINED = 100;

function anyOf(rules: readonly Rule[]): (text: string) => boolean {
  const sources = rules.map(({ glob }) => glob.source.slice(1, -1));
  const joined: RegExp[] = [];
  while (sources.length > 0) joined.push(new RegExp(`^(?:${sources.splice(0, MOST_JOINED).join("|")})$`, "u"));
  return (text) => joined.some((expression) => expression.test(text));
}

export function createMatcher(patterns: readonly string[]): Matcher {
  const rules = patterns.map(compileRule);
  // Most entries match no rule, which joined expressions tell much sooner than a try of each.
  const ignoring = rules.filter(({ negated }) => !negated);
  const byName = anyOf(ignoring.filter(({ nameOnly }) => nameOnly));
  const byPath = anyOf(ignoring.filter(({ nameOnly }) => !nameOnly));
  return (path, isFolder) => (byName(nameOf(path)) || byPath(path)) && verdictOf(rules, path, isFolder) === true;
}

/** `a/b/c` gives `a` and `a/b`. */
export function ancestorsOf(path: string): string[] {
  const parts = path.split("/");
  return parts.slice(1).map((_, index) => parts.slice(0, index + 1).join("/"));
}

/** Whether the entry, or any folder above it, is ignored. */
export function isExcluded(ignored: Matcher, path: string, isFolder: boolean): boolean {
  return ancestorsOf(path).some((folder) => ignored(folder, true)) || ignored(path, isFolder);
}
