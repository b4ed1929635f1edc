// Variables as Compose treats them: `${NAME:-default}` in its files, and the syntax of .env files.

export type Variables = Record<string, string>;

/** Told of each variable that has no value and no default. `required` is for the `${NAME:?message}` form. */
export type OnUnset = (name: string, required: boolean) => void;

const MAX_NESTING = 20;

function closingBrace(text: string, from: number): number {
  for (let at = from, depth = 1; at < text.length; at++) {
    if (text[at] === "{") depth++;
    if (text[at] === "}" && --depth === 0) return at;
  }
  return -1;
}

export function interpolate(text: string, variables: Variables, onUnset: OnUnset = () => {}, depth = 0): string {
  const reference = /\$(?:\$|([A-Za-z_]\w*)|\{([A-Za-z_]\w*)(:?)([-+?]?))/g;
  let [result, done] = ["", 0];
  for (let match = reference.exec(text); match && depth < MAX_NESTING; match = reference.exec(text)) {
    const [, bare, braced, colon, operator] = match;
    const end = braced ? closingBrace(text, reference.lastIndex) : reference.lastIndex - 1;
    if (end < 0) break;
    const rest = text.slice(reference.lastIndex, end);
    result += text.slice(done, match.index);
    reference.lastIndex = done = end + 1;
    const name = bare ?? braced;
    if (!name) {
      result += "$";
      continue;
    }
    const value = Object.hasOwn(variables, name) ? variables[name] : undefined;
    const isSet = colon ? Boolean(value) : value !== undefined;
    if (operator === (isSet ? "+" : "-")) result += interpolate(rest, variables, onUnset, depth + 1);
    else if (isSet) result += value;
    else if (operator !== "+") onUnset(name, operator === "?");
  }
  return result + text.slice(done);
}

const ASSIGNMENT =
  /^[ \t]*(?:export[ \t]+)?([A-Za-z_][\w.-]*)[ \t]*[=:][ \t]*(?:'([^']*)'|"((?:\\[\s\S]|[^"\\])*)"|(.*))/gm;
const ESCAPES: Variables = { n: "\n", r: "\r", t: "\t", $: "$$" };

/** The variables of a .env file. A value may refer to `outer`, or to an earlier line. */
export function parseEnvFile(text: string, outer: Variables = {}): Variables {
  const found: Variables = {};
  const known = { ...outer };
  for (const [, name = "", literal, quoted, bare = ""] of text.matchAll(ASSIGNMENT)) {
    const written = quoted?.replace(/\\([nrt$"\\])/g, (_, sign: string) => ESCAPES[sign] ?? sign);
    found[name] = literal ?? interpolate(written ?? bare.replace(/(^|\s)#.*/, "").trim(), known);
    if (!Object.hasOwn(outer, name)) known[name] = found[name];
  }
  return found;
}
