// A rule that is misread lets a secret be synced, so a .gitignore is read in whatever way it came to be written.
import { isUtf8 } from "node:buffer";
import { existsSync } from "node:fs";
import { decodeText, readTextFile } from "../../core/text-file.ts";

// Whole lines with no zero byte, from the file's start or from the end of a UTF-16 line.
const NARROW_LINES = /(?<=^|\n\0)([^\0]*[ -~]{3}\r?\n)(?!\0)/;

/** A line that is not UTF-8 is taken for the Western encoding that Windows saves in. */
function decodeNarrow(bytes: string): string {
  return bytes.replace(/[^\n]+/g, (line) => {
    const buffer = Buffer.from(line, "latin1");
    return isUtf8(buffer) ? buffer.toString() : line;
  });
}

/** Windows PowerShell's `>>` appends UTF-16 to whatever is there, and other shells append UTF-8 to that. */
function decodeMixed(buffer: Buffer): string {
  const bytes = buffer.toString("latin1");
  const decodePart = (part: string): string =>
    decodeText(part.includes("\0") ? Buffer.from(part, "latin1") : Buffer.from(decodeNarrow(part)));
  return (bytes.includes("\0") ? bytes.split(NARROW_LINES) : [bytes]).map(decodePart).join("");
}

export function linesOf(file: string): string[] {
  return existsSync(file) ? readTextFile(file, undefined, decodeMixed).split("\n") : [];
}
