// A pattern's `[…]`, read as git reads it and spelled so that Mutagen matches the same.

const POSIX_CLASSES: Record<string, RegExp> = {
  alnum: /[a-zA-Z0-9]/,
  alpha: /[a-zA-Z]/,
  blank: /[ \t]/,
  cntrl: /[^ -~]/,
  digit: /[0-9]/,
  graph: /[!-~]/,
  lower: /[a-z]/,
  print: /[ -~]/,
  punct: /[!-/:-@[-`{-~]/,
  space: /[ \t\r\n]/,
  upper: /[A-Z]/,
  xdigit: /[0-9a-fA-F]/,
};

const MEMBER = /\[:(?<kind>\w+):\]|\\?(?<first>.)(?:-\\?(?<last>.))?/gsu;
const ASCII = Array.from({ length: 126 }, (_, index) => String.fromCharCode(index + 1));

/** Gives undefined for brackets that git can never match. */
export function respellBrackets(token: string, ignoreCase: boolean): string | undefined {
  const negated = token[1] === "!" || token[1] === "^";
  const members = [...token.slice(negated ? 2 : 1, -1).matchAll(MEMBER)].map(({ groups = {} }) => groups);
  if (members.length === 0 || members.some(({ kind }) => kind && !Object.hasOwn(POSIX_CLASSES, kind))) return undefined;
  const holds = (character: string): boolean => {
    // Without regard to case, git compares a name's small letter with a single member, and both with the other kinds.
    const forms = ignoreCase ? [character.toLowerCase(), character.toUpperCase()] : [character];
    return members.some(({ kind, first = "", last }) => {
      if (kind) return forms.some((form) => POSIX_CLASSES[kind]?.test(form));
      return first === forms[0] || (last !== undefined && forms.some((form) => first <= form && form <= last));
    });
  };
  const ascii = ASCII.filter((character) => character !== "/" && holds(character)).join("");
  const others = members.flatMap(({ first = "", last = first }) => {
    if (last < "\u00a0" || last < first) return [];
    return first === last ? first : `${first < "\u00a0" ? "\u00a0" : first}-${last}`;
  });
  const listed = `${ascii.replace(/[\\[\]!^-]/g, "\\$&")}${others.join("")}`;
  // Mutagen's brackets can match a slash, and git's cannot.
  if (negated) return `[^/${listed}]`;
  return listed === "" ? undefined : `[${listed}]`;
}
