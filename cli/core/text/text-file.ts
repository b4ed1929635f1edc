import { closeSync, constants, fstatSync, openSync, readFileSync } from "node:fs";
import { codeOf, messageOf, VesselError } from "../errors.ts";
import { formatBytes } from "./format.ts";

const DEFAULT_MAX_BYTES = 1024 * 1024;
export const MAX_CONFIG_BYTES = 256 * 1024;

function encodingOf(buffer: Buffer): "utf-8" | "utf-16le" | "utf-16be" {
  if (buffer[0] === 0xff && buffer[1] === 0xfe) return "utf-16le";
  if (buffer[0] === 0xfe && buffer[1] === 0xff) return "utf-16be";
  // With no mark, UTF-16 shows by its ASCII characters: each has a zero byte, always on the same side.
  const start = buffer.subarray(0, 1024);
  const zerosAt = (parity: number): number => start.filter((byte, index) => byte === 0 && index % 2 === parity).length;
  const [even, odd] = [zerosAt(0), zerosAt(1)];
  if (Math.abs(even - odd) * 8 <= start.length) return "utf-8";
  return odd > even ? "utf-16le" : "utf-16be";
}

/** Text as an editor saved it: UTF-8 or UTF-16, with or without a byte-order mark. Its lines end as they did. */
export function decodeCharacters(buffer: Buffer): string {
  return new TextDecoder(encodingOf(buffer)).decode(buffer).replace(/^\uFEFF+/, "");
}

/** The same, with `\n` at the end of every line. */
export function decodeText(buffer: Buffer): string {
  return decodeCharacters(buffer).replace(/\r\n?/g, "\n");
}

/** Reads a file of the user's. If it cannot be read, the error's `cause` is the system's error. */
export function readTextFile(path: string, maxBytes: number = DEFAULT_MAX_BYTES, decode = decodeText): string {
  let descriptor: number | undefined;
  try {
    // Opening a named pipe would otherwise wait for a writer.
    descriptor = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
    const stats = fstatSync(descriptor);
    if (!stats.isFile()) throw new VesselError(`${path} is not a regular file.`, "Put a text file in its place.");
    if (stats.size > maxBytes) {
      throw new VesselError(
        `${path} is too large: ${formatBytes(stats.size)}, and the limit is ${formatBytes(maxBytes)}.`,
        "Check that it is the right file, or shorten it.",
      );
    }
    return decode(readFileSync(descriptor));
  } catch (error) {
    if (error instanceof VesselError) throw error;
    const reason = codeOf(error) === "ENOENT" ? "it does not exist" : messageOf(error);
    throw new VesselError(`Cannot read ${path}: ${reason}.`, "Check its path and its permissions.", { cause: error });
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}
