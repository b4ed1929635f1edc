import { type Node, parseTree, printParseErrorCode, stripComments, visit } from "jsonc-parser";
import type * as z from "zod";
import { MAX_CONFIG_BYTES, readTextFile } from "../../core/text/text-file.ts";
import { mistakeAt, parseYaml, withPlainSpaces } from "../../core/text/yaml-file.ts";
import { MAX_DEPTH, TOO_DEEP } from "../../core/text/yaml-values.ts";

function checkSyntax(text: string, file: string): void {
  let depth = 0;
  const enter = (offset: number): void => {
    if (++depth > MAX_DEPTH) throw mistakeAt(file, text, offset, ...TOO_DEEP);
  };
  const leave = (): void => void depth--;
  const onError = (code: Parameters<typeof printParseErrorCode>[0], offset: number): never => {
    const problem = printParseErrorCode(code).replace(/(?<=.)[A-Z]/g, " $&");
    const remedy = "Check the commas, the brackets and the straight double quotes there.";
    throw mistakeAt(file, text, offset, `This is not valid JSON: ${problem.toLowerCase()}.`, remedy);
  };
  const visitor = { onObjectBegin: enter, onArrayBegin: enter, onObjectEnd: leave, onArrayEnd: leave, onError };
  visit(text, visitor, { allowTrailingComma: true });
}

/** The properties that count for nothing: one that a later one replaces, one that is null, and those named in `unread`. */
function voidIn({ type, children = [] }: Node, unread: readonly string[] = []): Node[] {
  if (type !== "object") return children.flatMap((child) => voidIn(child));
  const last = new Map(children.map((property) => [property.children?.[0]?.value, property]));
  return children.flatMap((property) => {
    const [key, value] = property.children ?? [];
    const isVoid = last.get(key?.value) !== property || value?.type === "null" || unread.includes(key?.value);
    return isVoid ? [property] : voidIn(property);
  });
}

/** The text with spaces for these properties and their commas, so that every other line keeps its number. */
function blankOut(text: string, properties: Node[]): string {
  const comma = /\s*,|/y;
  let [result, done] = ["", 0];
  for (const { offset, length } of properties) {
    comma.lastIndex = offset + length;
    comma.test(text);
    result += text.slice(done, offset) + text.slice(offset, comma.lastIndex).replace(/[^\n]/g, " ");
    done = comma.lastIndex;
  }
  return result + text.slice(done);
}

/**
 * Reads JSON with comments and trailing commas, with the limits and the messages of `readYamlFile`. The top-level keys
 * in `unread` may hold anything.
 */
export function readJsonFile<T>(file: string, schema: z.ZodType<T>, unread: readonly string[] = []): T {
  const text = withPlainSpaces(readTextFile(file, MAX_CONFIG_BYTES));
  const bare = stripComments(text, " ").replaceAll("\t", " ");
  // First, since such a byte can also pass for a mistake of syntax.
  const unreadable = bare.indexOf("\uFFFD");
  if (unreadable >= 0) {
    const problem = "This line is in a legacy encoding, such as Windows-1252: it is neither UTF-8 nor UTF-16 text.";
    throw mistakeAt(file, bare, unreadable, problem, "Save the file as UTF-8.");
  }
  checkSyntax(text, file);
  const tree = parseTree(bare, [], { allowTrailingComma: true });
  // Without its comments, valid JSON is YAML, line for line.
  return parseYaml(blankOut(bare, tree ? voidIn(tree, unread) : []), file, schema);
}
