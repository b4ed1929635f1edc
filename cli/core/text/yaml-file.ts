import {
  type Alias,
  Composer,
  type CST,
  type Document,
  type DocumentOptions,
  isAlias,
  isScalar,
  Lexer,
  type Node,
  Parser,
  type SchemaOptions,
  visit,
  type YAMLError,
} from "yaml";
import type * as z from "zod";
import { VesselError } from "../errors.ts";
import { nearestWord } from "./spelling.ts";
import { MAX_CONFIG_BYTES, readTextFile } from "./text-file.ts";
import { describePath, MAX_DEPTH, type Refuse, type Synonyms, TOO_DEEP, ValueReader } from "./yaml-values.ts";

const MAX_ALIASES = 100;

type Issue = z.core.$ZodIssue;

const KINDS: Record<string, string> = {
  string: "text",
  number: "a number",
  int: "a whole number",
  boolean: "true or false",
  array: "a list",
  object: "keys with values",
  record: "keys with values",
};

export function mistakeAt(file: string, text: string, offset: number, problem: string, remedy: string): VesselError {
  return new VesselError(`${file}:${text.slice(0, offset).split("\n").length}: ${problem}`, remedy);
}

function refuseSyntax({ code, message, pos }: YAMLError, refuse: Refuse): never {
  if (code === "TAB_AS_INDENT") refuse(pos[0], "This line is indented with a tab.", "Indent with spaces.");
  // What follows a colon in these messages is quoted from the file, which may hold a token.
  return refuse(
    pos[0],
    `This is not valid YAML: ${message.replace(/(?<=\w): .*/s, "")}.`,
    'Check the indentation, and put a value in quotes if it holds ": " or starts with a symbol.',
  );
}

/** Depth is checked while parsing: composing is recursive, and overflowing the stack there can abort Node. */
function* tokensOf(text: string, refuse: Refuse): Generator<CST.Token> {
  const parser = new Parser();
  for (const lexeme of new Lexer().lex(text)) {
    yield* parser.next(lexeme);
    // Besides the collections, the stack holds the document and the scalar being read.
    if (parser.stack.length > MAX_DEPTH + 2) refuse(parser.offset, ...TOO_DEEP);
  }
  yield* parser.end();
}

/** The one document of `text`, with every scalar as text. */
export function composeDocument(text: string, refuse: Refuse, options: DocumentOptions & SchemaOptions = {}): Document {
  const composer = new Composer({ schema: "failsafe", uniqueKeys: false, ...options });
  const [document, ...others] = composer.compose(tokensOf(text, refuse), true, text.length);
  if (document?.errors[0]) refuseSyntax(document.errors[0], refuse);
  const second = others.find(({ contents }) => !isScalar(contents) || contents.value);
  if (second) refuse(second.range[0], "A second YAML document starts here.", "Remove the --- line.");
  return document as Document;
}

/** Text that was copied from a web page often has no-break spaces in its indentation and after its keys. */
export function withPlainSpaces(text: string): string {
  return text.replace(/^[ \u00A0-]*(?:[\w.-]{1,100}:[ \u00A0]+)?/gm, (start) => start.replaceAll("\u00A0", " "));
}

/** Finds what each alias stands for. An unquoted `*.log` or `!keep` is caught here too: YAML would not see text. */
function resolveAliases(document: Document, refuse: Refuse): Map<Alias, Node> {
  const anchors = new Map<string, Node>();
  const aliases = new Map<Alias, Node>();
  visit(document, {
    Node(_, node) {
      const offset = node.range?.[0] ?? 0;
      if (node.tag?.startsWith("!")) refuse(offset, "YAML reads a leading ! as a tag.", "Put the value in quotes.");
      if (node.anchor) anchors.set(node.anchor, node);
      if (!isAlias(node)) return;
      const target = anchors.get(node.source);
      if (!target) refuse(offset, "YAML reads a leading * as an alias.", "Put the value in quotes.");
      aliases.set(node, target);
      if (aliases.size > MAX_ALIASES) refuse(offset, `There are more than ${MAX_ALIASES} aliases.`, "Use fewer.");
    },
  });
  return aliases;
}

function isWrongKind(issue: Issue): boolean {
  return issue.path.length === 0 && (issue.code === "invalid_type" || issue.code === "invalid_value");
}

/** Of a union's failures, the telling one is that of the form which the user was writing. */
function narrow(issue: Issue): Issue {
  let inner: Issue | undefined;
  if (issue.code === "invalid_key") inner = issue.issues[0];
  if (issue.code === "invalid_union") inner = issue.errors.flat().find((candidate) => !isWrongKind(candidate));
  return inner ? narrow({ ...inner, path: [...issue.path, ...inner.path] }) : issue;
}

function expectedBy(issue: Issue): string[] {
  if (issue.code === "invalid_union") return issue.errors.flat().flatMap(expectedBy);
  if (issue.code === "invalid_value") return issue.values.map(String);
  return issue.code === "invalid_type" ? [KINDS[issue.expected] ?? issue.expected] : [];
}

function explain(issue: Issue, root: unknown): [problem: string, remedy: string] {
  const subject = describePath(issue.path) || "The file";
  const value = issue.path.reduce((parent, key) => (parent as Record<PropertyKey, unknown> | undefined)?.[key], root);
  const expected = [...new Set(expectedBy(issue))];
  if (expected.length === 0) {
    const remedy = issue.code === "custom" ? issue.params?.remedy : undefined;
    return [`${subject}: ${issue.message.replace(/\.?$/, ".")}`, remedy ?? "Correct that line."];
  }
  if (value === undefined) return [`${subject} is missing.`, `Add \`${String(issue.path.at(-1))}:\` with a value.`];
  const problem = `${subject} must be ${new Intl.ListFormat("en", { type: "disjunction" }).format(expected)}.`;
  const nearest = typeof value === "string" && issue.code !== "invalid_type" && nearestWord(value, expected);
  if (nearest) return [problem, `Did you mean "${nearest}"?`];
  const readAsKeys = typeof value === "object" && !Array.isArray(value) && expected.includes("text");
  return [problem, readAsKeys ? 'YAML reads ": " as the end of a key: put the text in quotes.' : "Correct that line."];
}

/** As `readYamlFile`, for text that is already decoded. `file` is only named in errors. */
export function parseYaml<T>(text: string, file: string, schema: z.ZodType<T>, synonyms: Synonyms = {}): T {
  const refuse: Refuse = (offset, problem, remedy) => {
    throw mistakeAt(file, text, offset, problem, remedy);
  };
  const unreadable = text.replace(/(^|\s)#.*/g, (comment) => " ".repeat(comment.length)).search(/[\0\uFFFD]/);
  if (unreadable >= 0) refuse(unreadable, "This line is neither UTF-8 nor UTF-16 text.", "Save the file as UTF-8.");
  const fence = text.search(/^```/m);
  if (fence >= 0) refuse(fence, "This line is a Markdown code fence.", "Remove it, and the one that closes it.");
  const document = composeDocument(withPlainSpaces(text), refuse);
  const reader = new ValueReader(resolveAliases(document, refuse), refuse, synonyms);
  const value = reader.read(document.contents, schema) || {};
  // Each schema is used once, so compiling it would only take time.
  const result = schema.safeParse(value, { jitless: true });
  if (result.success) return result.data;
  const issue = narrow(result.error.issues[0] as Issue);
  return refuse(reader.offsetOf(issue.path), ...explain(issue, value));
}

/**
 * Reads a YAML file as `schema` describes it, or throws with the file and line of the first mistake. Keys and choices
 * match in any letter case, and a key with no value counts as left out. A `z.strictObject` refuses unknown keys and
 * names the nearest valid one. A custom issue may carry its next step as `params.remedy`.
 */
export function readYamlFile<T>(path: string, schema: z.ZodType<T>): T {
  return parseYaml(readTextFile(path, MAX_CONFIG_BYTES), path, schema);
}
