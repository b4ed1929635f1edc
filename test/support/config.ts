import { VesselError } from "../../cli/core/errors.ts";
import { parseProject } from "../../cli/project/load.ts";

const utf16 = (text) => Buffer.from(text, "utf16le");

/** The ways in which editors save text. */
export const ENCODINGS = {
  "UTF-8 with a BOM": (text) => Buffer.from(`\uFEFF${text}`),
  "UTF-8 with CRLF": (text) => Buffer.from(text.replaceAll("\n", "\r\n")),
  "UTF-16LE with a BOM and CRLF": (text) => utf16(`\uFEFF${text.replaceAll("\n", "\r\n")}`),
  "UTF-16BE with a BOM": (text) => utf16(`\uFEFF${text}`).swap16(),
  "UTF-16LE": utf16,
  "UTF-16BE": (text) => utf16(text).swap16(),
};

/** The config that this vessel.yml gives. */
export function configOf(text, folder = "/code/shop") {
  return parseProject(text, { id: "0123456789ab", folder, file: `${folder}/vessel.yml` }).config;
}

/** The cause and the next step that `action` fails with. */
export function refusal(action) {
  try {
    action();
  } catch (error) {
    if (error instanceof VesselError) return `${error.message}\n${error.remedy}`;
    throw error;
  }
  throw new Error("It was not refused.");
}
