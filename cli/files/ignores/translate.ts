// From the lines of a .gitignore to Mutagen's patterns.
import { respellBrackets } from "./brackets.ts";
import { globToRegExp } from "./match.ts";

/** Which names a repository takes for the same, by its `core.ignorecase` and `core.precomposeUnicode`. */
export interface Spelling {
  ignoreCase: boolean;
  precomposed: boolean;
}

export const EXACT: Spelling = { ignoreCase: false, precomposed: false };

const GIT_TOKEN = /\\.?|\[[!^]?\]?(?:\[:\w+:\]|\\.|[^\]\\])*\]|\*+|./gsu;
const MOST_FORMS = 16;

/** A path as a pattern that matches only itself. */
export function escapeGlob(path: string): string {
  return path.replace(/[\\*?[\]{}]/g, "\\$&");
}

/** Respells what git and Mutagen read differently. Gives undefined for what git can never match. */
function respell(token: string, { ignoreCase }: Spelling): string | undefined {
  if (token === "\\" || token === "[") return undefined;
  if (token === "{" || token === "}") return `\\${token}`;
  if (token[0] === "[") return respellBrackets(token, ignoreCase);
  if (token[0] === "*") return "*";
  const letter = ignoreCase ? /^\\?([a-zA-Z])$/.exec(token)?.[1] : undefined;
  return letter ? `[${letter.toLowerCase()}${letter.toUpperCase()}]` : token;
}

function segmentsOf(glob: string, spelling: Spelling): string[] | undefined {
  const groups: string[][] = [[]];
  for (const token of glob.match(GIT_TOKEN) ?? []) {
    if (token === "/" || token === "\\/") groups.push([]);
    else groups.at(-1)?.push(token);
  }
  const segments = groups.map((tokens) =>
    /^\*{2,}$/.test(tokens.join("")) ? ["**"] : tokens.map((token) => respell(token, spelling)),
  );
  return segments.flat().includes(undefined) ? undefined : segments.map((tokens) => tokens.join(""));
}

function literalSegments(path: string, spelling: Spelling): string[] {
  return path === "" ? [] : (segmentsOf(escapeGlob(path), spelling) ?? []);
}

interface Line {
  negated: boolean;
  foldersOnly: boolean;
  /** Below the file's own folder. A pattern with no slash begins with `**`. */
  segments: string[];
}

function parseLine(text: string, spelling: Spelling): Line | undefined {
  const line = text.replace(/\\.| +$/gs, (match) => (match[0] === "\\" ? match : ""));
  if (line === "" || line[0] === "#") return undefined;
  const negated = line[0] === "!";
  const foldersOnly = line.endsWith("/");
  const glob = line.slice(negated ? 1 : 0, foldersOnly ? -1 : undefined);
  const segments = segmentsOf(glob.includes("/") ? glob.replace(/^\//, "") : `**/${glob}`, spelling);
  // Git matches nothing with these, where Mutagen would tidy them into a pattern that does.
  if (!segments || segments.some((segment) => ["", ".", ".."].includes(segment))) return undefined;
  // In Mutagen `dir/**` matches `dir` itself, which would put `!dir/keep` out of reach.
  if (segments.at(-1) === "**") segments.push("*");
  const single = segments.filter((segment, index) => segment !== "**" || segments[index - 1] !== "**");
  return { negated, foldersOnly, segments: single };
}

function parseLines(lines: readonly string[], spelling: Spelling): Line[] {
  return lines.flatMap((line) => parseLine(line, spelling) ?? []);
}

/** A Mac's disk keeps each name composed or decomposed, as it was given, and git there takes the two for one. */
function formsOf(segments: readonly string[]): string[][] {
  const both = (segment: string): string[] => [...new Set([segment.normalize("NFC"), segment.normalize("NFD")])];
  if (2 ** segments.filter((segment) => both(segment).length > 1).length > MOST_FORMS)
    return ["NFC", "NFD"].map((form) => segments.map((segment) => segment.normalize(form)));
  return segments.reduce<string[][]>(
    (starts, segment) => starts.flatMap((start) => both(segment).map((form) => [...start, form])),
    [[]],
  );
}

function spell({ negated, foldersOnly, segments }: Line, { precomposed }: Spelling): string[] {
  return (precomposed ? formsOf(segments) : [segments]).map((form) => {
    const [first, name = ""] = form;
    const body = form.length === 2 && first === "**" && !/^!|\//.test(name) ? name : `/${form.join("/")}`;
    return `${negated ? "!" : ""}${body}${foldersOnly ? "/" : ""}`;
  });
}

/** The patterns that match one path, in each way that it may be spelled. */
export function patternsForPath(path: string, spelling: Spelling): string[] {
  return spell({ negated: false, foldersOnly: false, segments: literalSegments(path, spelling) }, spelling);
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

export interface Placement {
  /** Where the lines apply, relative to the synced folder. */
  folder?: string;
  /** For lines that apply from further up: the way down from there to `folder`. */
  pathDown?: string;
  spelling?: Spelling;
}

/** Mutagen's patterns for the lines of a .gitignore. */
export function patternsFor(
  lines: readonly string[],
  { folder = "", pathDown = "", spelling = EXACT }: Placement = {},
): string[] {
  const prefix = literalSegments(folder, spelling);
  const above = (spelling.precomposed ? pathDown.normalize("NFC") : pathDown).split("/").filter(Boolean);
  return parseLines(lines, spelling).flatMap((line) =>
    remainders(line.segments, above).flatMap((rest) => spell({ ...line, segments: [...prefix, ...rest] }, spelling)),
  );
}

/** What the lines say of folders called `name`, and of nothing else. A wildcard brings none back unless `loosely`. */
export function patternsForFolder(lines: readonly string[], name: string, loosely: boolean): string[] {
  return parseLines(lines, EXACT).flatMap(({ negated, segments }) => {
    const last = segments.at(-1) ?? "";
    if (negated && !loosely ? last !== name : !globToRegExp(last).test(name)) return [];
    return spell({ negated, foldersOnly: true, segments: [...segments.slice(0, -1), name] }, EXACT);
  });
}
