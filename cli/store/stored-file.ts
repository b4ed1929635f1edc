import { readFileSync } from "node:fs";
import { dirname } from "node:path";
import { type core, safeParse } from "zod/mini";
import { codeOf, messageOf, remedyOf, VesselError } from "../core/errors.ts";
import { replaceFile } from "../core/system/replace-file.ts";
import { privateFolder } from "./paths.ts";

/** A JSON file under VESSEL_HOME: private, versioned, written atomically, and never overwritten if it cannot be read. */
export class StoredFile<T extends object> {
  constructor(
    readonly path: string,
    private readonly version: number,
    private readonly schema: core.$ZodType<T>,
  ) {}

  read(): T | undefined {
    let stored: unknown;
    try {
      stored = JSON.parse(readFileSync(this.path, "utf8"));
    } catch (error) {
      if (codeOf(error) === "ENOENT") return undefined;
      // A file that is out of reach may well be sound.
      if (remedyOf(error)) throw new VesselError(messageOf(error), remedyOf(error), { cause: error });
      // The parser's message quotes the file, which may hold a token.
      throw this.damaged(error instanceof SyntaxError ? "it is not valid JSON" : messageOf(error));
    }
    const { version, ...content } = (stored ?? {}) as { version?: unknown };
    if (typeof version === "number" && version > this.version) {
      throw new VesselError(
        `${this.path} was written by a newer vessel (format ${version}; this one reads ${this.version}).`,
        "Upgrade vessel. The file was left as it is.",
      );
    }
    if (version !== this.version) throw this.damaged("it has no format version");
    const parsed = safeParse(this.schema, content);
    if (!parsed.success) throw this.damaged(`"${parsed.error.issues[0]?.path.join(".")}" is missing or wrong`);
    return parsed.data;
  }

  write(content: T): void {
    this.read();
    privateFolder(dirname(this.path));
    this.replace({ version: this.version, ...content });
  }

  /** Sync history is written around every pass, and read on the way to every session, so this loads no library. */
  protected replace(stored: Record<string, unknown>): void {
    replaceFile(this.path, `${JSON.stringify(stored, null, "\t")}\n`, 0o600);
  }

  private damaged(reason: string): VesselError {
    return new VesselError(
      `${this.path} is damaged: ${reason}.`,
      "Mend it or restore it from a backup, or move it away to start afresh. It was left as it is.",
    );
  }
}
