// A rule that is misread lets a secret be synced, so a .gitignore is read in whatever way it came to be written.
import { isUtf8 } from "node:buffer";
import { existsSync } from "node:fs";
import { decodeCharacters, readTextFile } from "../../core/text/text-file.ts";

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
    decodeCharacters(part.includes("\0") ? Buffer.from(part, "latin1") : Buffer.from(decodeNarrow(part)));
  return (bytes.includes("\0") ? bytes.split(NARROW_LINES) : [bytes]).map(decodePart).join("");
}

/**
 * Lines end where git ends them, at LF with at most one CR before it: the Mac's `Icon` file has a CR in its name. Only a
 * file with no LF at all, of which git makes nothing, is taken for one that an old Mac saved.
 */
export function linesOf(file: string): string[] {
  const text = existsSync(file) ? readTextFile(file, undefined, decodeMixed) : "";
  return !text.includes("\n") && /\r[^\r\]]/.test(text) ? text.split("\r") : `${text}\n`.split(/\r?\n/);
}
