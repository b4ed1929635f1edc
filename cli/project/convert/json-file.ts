import { printParseErrorCode, stripComments, visit } from "jsonc-parser";
import type * as z from "zod";
import { MAX_CONFIG_BYTES, readTextFile } from "../../core/text-file.ts";
import { mistakeAt, parseYaml, withPlainSpaces } from "../../core/yaml-file.ts";
import { MAX_DEPTH, TOO_DEEP } from "../../core/yaml-values.ts";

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

/** Reads JSON with comments and trailing commas, with the limits and the messages of `readYamlFile`. */
export function readJsonFile<T>(file: string, schema: z.ZodType<T>): T {
  const text = withPlainSpaces(readTextFile(file, MAX_CONFIG_BYTES));
  checkSyntax(text, file);
  // Without its comments, valid JSON is YAML, line for line.
  return parseYaml(stripComments(text, " ").replaceAll("\t", " "), file, schema);
}
