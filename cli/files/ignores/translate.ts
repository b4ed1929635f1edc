import { globToRegExp } from "./match.ts";

const POSIX_CLASSES: Record<string, string> = {
  alnum: "a-zA-Z0-9",
  alpha: "a-zA-Z",
  blank: " \t",
  digit: "0-9",
  lower: "a-z",
  space: " \t\r\n",
  upper: "A-Z",
  xdigit: "0-9a-fA-F",
};

const GIT_TOKEN = /\\[\s\S]?|\[[!^]?\]?(?:\[:\w+:\]|\\.|[^\]\\])*\]|[\s\S]/gu;

/** A path as a pattern that matches only itself. */
export function escapeGlob(path: string): string {
  return path.replace(/[\\*?[\]{}]/g, "\\$&");
}

/** Respells what git and Mutagen read differently. Gives undefined for a glob that git can never match. */
function respell(glob: string): string | undefined {
  const tokens = glob.match(GIT_TOKEN) ?? [];
  if (tokens.some((token) => token === "\\" || token === "[")) return undefined;
  const respelled = tokens
    .map((token) => {
      if (token === "{" || token === "}") return `\\${token}`;
      if (token[0] !== "[") return token;
      return token
        .replace(/^(\[[!^]?)\]/, "$1\\]")
        .replace(/\[:(\w+):\]/g, (whole, name: string) => POSIX_CLASSES[name] ?? whole);
    })
    .join("");
  try {
    globToRegExp(respelled);
    return respelled;
  } catch {
    return undefined;
  }
}

interface Line {
  negated: boolean;
  foldersOnly: boolean;
  /** Below the file's own folder. A pattern with no slash begins with `**`. */
  segments: string[];
}

function parseLine(text: string): Line | undefined {
  const line = text.replace(/\\.| +$/g, (match) => (match[0] === "\\" ? match : ""));
  if (line === "" || line[0] === "#") return undefined;
  const negated = line[0] === "!";
  const foldersOnly = line.endsWith("/");
  const glob = respell(line.slice(negated ? 1 : 0, foldersOnly ? -1 : undefined));
  if (!glob) return undefined;
  const segments = (glob.includes("/") ? glob.replace(/^\//, "") : `**/${glob}`)
    .split("/")
    .map((segment) => (/^\*{2,}$/.test(segment) ? "**" : segment.replace(/\\.|\*+/g, (m) => (m[0] === "*" ? "*" : m))));
  // Git matches nothing with these, where Mutagen would tidy them into a pattern that does.
  if (segments.some((segment) => ["", ".", ".."].includes(segment))) return undefined;
  // In Mutagen `dir/**` matches `dir` itself, which would put `!dir/keep` out of reach.
  if (segments.at(-1) === "**") segments.push("*");
  const single = segments.filter((segment, index) => segment !== "**" || segments[index - 1] !== "**");
  return { negated, foldersOnly, segments: single };
}

function spell({ negated, foldersOnly, segments }: Line): string {
  const [first, name] = segments;
  const body = segments.length === 2 && first === "**" && name?.[0] !== "!" ? name : `/${segments.join("/")}`;
  return `${negated ? "!" : ""}${body}${foldersOnly ? "/" : ""}`;
}

function parseLines(lines: readonly string[]): Line[] {
  return lines.flatMap((line) => parseLine(line) ?? []);
}

/** Mutagen's patterns for the lines of a .gitignore that lies in `folder`, relative to the synced folder. */
export function patternsFor(lines: readonly string[], folder = ""): string[] {
  const prefix = folder === "" ? [] : folder.split("/").map(escapeGlob);
  return parseLines(lines).map((line) => spell({ ...line, segments: [...prefix, ...line.segments] }));
}

/** What can be left of a pattern once it has matched its way down `folders`. */
function remainders(segments: string[], folders: string[]): string[][] {
  const [segment, ...rest] = segments;
  const [folder, ...below] = folders;
  if (segment === undefined) return [];
  if (folder === undefined) return [segments];
  if (segment === "**") return [...remainders(segments, below), ...remainders(rest, folders)];
  return globToRegExp(segment).test(folder) ? remainders(rest, below) : [];
}

/** The same for a file above the synced folder, which lies at `pathDown` from it. */
export function patternsFromAbove(lines: readonly string[], pathDown: string): string[] {
  const folders = pathDown.split("/").filter(Boolean);
  return parseLines(lines).flatMap((line) =>
    remainders(line.segments, folders).map((segments) => spell({ ...line, segments })),
  );
}
